export default Object.freeze({
  Mode: Object.freeze({ station: 1 }),
  set mode(_mode) {},
  accessPoint() {},
});
