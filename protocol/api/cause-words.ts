import type { Cause } from "./helpdesk.js";

export interface CauseWords {
  readonly name: string;
  readonly explanation: string;
  /** What to ask the resident. */
  readonly ask: string;
}

/** One wording for the command, the page and the alerts. */
export const CAUSE_WORDS: Record<Cause, Record<"en" | "nl", CauseWords>> = {
  "our-side": {
    en: {
      name: "Our side",
      explanation: "Many homes went silent together, so the fault is probably on our side, or is a wide outage.",
      ask: "Nothing yet. Tell whoever runs the server. Devices keep their measurements and send them later.",
    },
    nl: {
      name: "Ligt aan ons",
      explanation: "Veel woningen vielen tegelijk stil. Het ligt waarschijnlijk aan ons, of aan een grote storing.",
      ask: "Nog niets. Waarschuw de beheerder van de server. Apparaten bewaren hun metingen en sturen ze later.",
    },
  },
  "router-or-power": {
    en: {
      name: "Router or power",
      explanation: "All of this home's devices went silent together, so its router or its power is probably off.",
      ask: "Does the internet work at home? Is there a new router or Wi-Fi password? Has the power been off?",
    },
    nl: {
      name: "Router of stroom",
      explanation: "Alle apparaten in deze woning vielen tegelijk stil. Waarschijnlijk is de router of de stroom uit.",
      ask: "Werkt het internet thuis? Is er een nieuwe router of een nieuw wifiwachtwoord? Is de stroom uit geweest?",
    },
  },
  "power-supply": {
    en: {
      name: "Poor power supply",
      explanation: "Before it went silent, it restarted because its voltage dropped (a brown-out).",
      ask: "Is it on the adapter and cable from the box, pushed in firmly? Can you try another USB adapter?",
    },
    nl: {
      name: "Slechte voeding",
      explanation: "Voordat het stilviel, startte het opnieuw doordat de spanning wegzakte (een brown-out).",
      ask: "Zit het aan de adapter en kabel uit de doos, en zitten die goed vast? Kunt u een andere USB-adapter proberen?",
    },
  },
  "weak-wifi": {
    en: {
      name: "Weak Wi-Fi",
      explanation: "Its Wi-Fi signal was weak before it went silent.",
      ask: "Has the device or the router been moved? Can they be closer together, or with less metal between them?",
    },
    nl: {
      name: "Zwakke wifi",
      explanation: "Het wifisignaal was zwak voordat het stilviel.",
      ask: "Is het apparaat of de router verplaatst? Kunnen ze dichter bij elkaar, of met minder metaal ertussen?",
    },
  },
  "never-online": {
    en: {
      name: "Never came online",
      explanation: "It was linked to this home, but never came online to send anything.",
      ask: "Is it plugged in? Can you open the installation page again and give it the Wi-Fi password? Avoid a guest network.",
    },
    nl: {
      name: "Nooit online geweest",
      explanation: "Het is aan deze woning gekoppeld, maar heeft nog nooit iets gestuurd.",
      ask: "Zit de stekker erin? Wilt u de installatiepagina opnieuw openen en het wifiwachtwoord invullen? Kies geen gastnetwerk.",
    },
  },
  "silent-sensor": {
    en: {
      name: "Silent sensor",
      explanation: "The device is online, but its sensor or meter gives no readings.",
      ask: "Is the cable to the meter or sensor pushed in at both ends? Has the meter been replaced? Can you unplug the device for ten seconds?",
    },
    nl: {
      name: "Stille sensor",
      explanation: "Het apparaat is online, maar de sensor of meter geeft geen metingen.",
      ask: "Zit de kabel naar de meter of sensor aan beide kanten vast? Is de meter vervangen? Wilt u de stekker er tien seconden uit halen?",
    },
  },
  unknown: {
    en: {
      name: "Unknown",
      explanation: "The cause is unknown: nothing that the server has heard points to one.",
      ask: "Is it plugged in? Does the internet work at home? Is there a new router or Wi-Fi password?",
    },
    nl: {
      name: "Onbekend",
      explanation: "De oorzaak is onbekend: niets van wat de server hoorde, wijst ergens op.",
      ask: "Zit de stekker erin? Werkt het internet thuis? Is er een nieuwe router of een nieuw wifiwachtwoord?",
    },
  },
};
