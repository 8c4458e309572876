export default class Digital {
  read() {
    return 1;
  }

  write() {}
}
