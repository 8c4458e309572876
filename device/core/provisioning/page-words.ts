// What the set-up page says. It goes into HTML as it is.

export const ENGLISH = Object.freeze({
  language: "en",
  otherLanguage: "nl",
  otherLanguageName: "Nederlands",
  choose: "Choose your Wi-Fi",
  missing: "Yours is not there?",
  only24: "The device sees only 2.4 GHz networks.",
  showList: "Show the list",
  name: "Network name",
  passphrase: "Wi-Fi password",
  join: "Connect",
  joining: "Connecting…",
  patience: "This can take half a minute. If this page disappears, join the device’s network again.",
  joined: "Connected",
  goBack: "Go back to the page where you started. Your phone returns to your own Wi-Fi within a minute.",
  "cut-off": "The device cannot reach the study on that network. A network with a login page will not do.",
  ssid: "Choose a network, or check its name.",
  "too-long": "That is too long for a Wi-Fi password.",
  "wrong-passphrase": "That password is not right. Mind the capitals.",
  "network-not-found": "The device cannot find that network. Check the name, or move it closer to your router.",
  "no-address": "The password is right, but your router gave the device no address. Restart the router.",
  "weak-signal": "The signal is too weak. Move the device closer to your router.",
  "unsupported-security":
    "This network’s security mode is not supported. Use one with WPA2 or WPA3. If it has no password, type none.",
});

export type PageWords = Readonly<Record<keyof typeof ENGLISH, string>>;

export const DUTCH: PageWords = Object.freeze({
  language: "nl",
  otherLanguage: "en",
  otherLanguageName: "English",
  choose: "Kies uw wifi",
  missing: "Staat uw wifi er niet bij?",
  only24: "Het apparaat ziet alleen netwerken van 2,4 GHz.",
  showList: "Toon de lijst",
  name: "Netwerknaam",
  passphrase: "Wifiwachtwoord",
  join: "Verbinden",
  joining: "Bezig met verbinden…",
  patience: "Dit kan een halve minuut duren. Verdwijnt deze pagina? Kies dan opnieuw het netwerk van het apparaat.",
  joined: "Verbonden",
  goBack: "Ga terug naar de pagina waar u begon. Uw telefoon gaat binnen een minuut terug naar uw eigen wifi.",
  "cut-off": "Het apparaat bereikt het onderzoek niet via dat netwerk. Een netwerk met een inlogpagina werkt niet.",
  ssid: "Kies een netwerk, of controleer de naam.",
  "too-long": "Dit is te lang voor een wifiwachtwoord.",
  "wrong-passphrase": "Dit wachtwoord klopt niet. Let op hoofdletters.",
  "network-not-found": "Het apparaat vindt dat netwerk niet. Controleer de naam, of zet het dichter bij uw modem.",
  "no-address": "Het wachtwoord klopt, maar uw modem gaf het apparaat geen adres. Start het modem opnieuw op.",
  "weak-signal": "Het signaal is te zwak. Zet het apparaat dichter bij uw modem.",
  "unsupported-security":
    "De beveiliging van dit netwerk wordt niet ondersteund. Kies er een met WPA2 of WPA3. Heeft het geen wachtwoord? Typ dan niets.",
});
