/** The one network in a virtual board's home, unless `--wifi` names another. */
export const VIRTUAL_WIFI = Object.freeze({ ssid: "Thuis", passphrase: "warme voeten" });
