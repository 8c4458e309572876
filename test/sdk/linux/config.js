import files from "files";

export default Object.freeze({
  version: "linux",
  builtAtUnixS: 1_767_225_600,
  /** One program serves the tests with and without the example's sensors. */
  get sensorsModule() {
    return files.read("has_sensors.uint32", 0, undefined) && "sensors/0-sensors-ts";
  },
});
