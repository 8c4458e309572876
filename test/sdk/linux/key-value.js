import files from "files";

/** A value is the file KEY.FORMAT. A number is written as text. */
class Storage {
  format = "buffer";

  read(key) {
    const bytes = files.read(`${key}.${this.format}`, 0, undefined);
    if (!bytes || this.format === "buffer") return bytes;
    return this.format === "string" ? String.fromArrayBuffer(bytes) : Number(String.fromArrayBuffer(bytes));
  }

  write(key, value) {
    this.delete(key);
    files.write(`${key}.${this.format}`, 0, this.format === "buffer" ? value : ArrayBuffer.fromString(`${value}`));
  }

  delete(key) {
    for (const format of ["buffer", "string", "uint32"]) files.delete(`${key}.${format}`);
  }
}

export default Object.freeze({ open: () => new Storage() });
