// The file functions of chip.c, and the slot that slots.c has booted.

export default Object.freeze({
  read(name, offset, length) {
    return native("file_read").call(this, name, offset, length);
  },
  runningSlot() {
    return native("twomes_running_slot").call(this);
  },
  size(name) {
    return native("file_size").call(this, name);
  },
  write(name, offset, bytes) {
    return native("file_write").call(this, name, offset, bytes);
  },
  eraseSector(name, offset) {
    return native("file_erase_sector").call(this, name, offset);
  },
  delete(name) {
    return native("file_delete").call(this, name);
  },
});
