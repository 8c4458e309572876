import files from "files";

const VERSION_OFFSET = 48;
const VERSION_BYTES = 32;

export default Object.freeze({
  /** Every image runs this same program, under the version in its descriptor. */
  get version() {
    const field = files.read(`slot${files.runningSlot()}`, VERSION_OFFSET, VERSION_BYTES);
    return String.fromArrayBuffer(field.slice(0, new Uint8Array(field).indexOf(0)));
  },
  builtAtUnixS: 1_767_225_600,
  /** One program serves the tests with and without the example's sensors. */
  get sensorsModule() {
    return files.read("has_sensors.uint32", 0, undefined) && "sensors/0-sensors-ts";
  },
});
