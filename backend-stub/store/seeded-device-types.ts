import type { DeviceTypeDefinition } from "../../protocol/api/admin.js";

// The device types of the original server, as of October 2022. Every type also has `heartbeat`.

type Units = Record<string, string>;

const METER: Units = {
  eMeterReadingSupplyLow: "kWh",
  eMeterReadingSupplyHigh: "kWh",
  eMeterReadingReturnLow: "kWh",
  eMeterReadingReturnHigh: "kWh",
  gMeterReadingSupply: "m^3",
  eMeterReadingTimestamp: "",
  gMeterReadingTimestamp: "",
};
const OPENTHERM: Units = {
  roomTemp: "°C",
  roomSetpointTemp: "°C",
  boilerSupplyTemp: "°C",
  boilerReturnTemp: "°C",
  maxBoilerCap: "kW",
  maxModulationLevel: "%",
  minModulationLevel: "%",
  relativeModulationLevel: "%",
  isBoilerFlameOn: "",
  isCentralHeatingModeOn: "",
  isDomesticHotWaterModeOn: "",
};
const PRESENCE: Units = { listRSSI: "[dBm]", listHomePresence: "" };
const PIPES: Units = { boilerTemp1: "°C", boilerTemp2: "°C" };
const AIR: Units = { roomTemp: "°C", CO2concentration: "ppm", relativeHumidity: "%RH" };
const FIRMWARE: Units = { new_fw: "", booted_fw: "", batteryVoltage: "V" };
const OCCUPANTS: Units = { countPresence: "" };
const MAX_SUPPLY: Units = { boilerMaxSupplyTemp: "°C" };
const CO2_MODULE: Units = { ...AIR, roomTempCO2: "°C" };
const GATEWAY: Units = { ...METER, ...PRESENCE };

function deviceType(name: string, [nl, en = nl]: [string, string?], ...groups: Units[]): DeviceTypeDefinition {
  return {
    name,
    display_name: nl,
    display_names: { nl, en },
    // The v1 answers keep the original's address. Residents get a hosted manual in its place.
    installation_manual_url: `https://energietransitiewindesheim.nl/manuals/${name}/`,
    properties: groups.flatMap((units) => Object.entries(units).map(([name, unit]) => ({ name, unit }))),
  };
}

const WITH_BOILER_AND_ROOM = "Slimme meter monitor met cv-ketelmodule en kamermodule";
const IN_ENGLISH = "Smart meter reader with boiler and room modules";

export const SEEDED_DEVICE_TYPES: readonly DeviceTypeDefinition[] = [
  deviceType("Generic-Test", ["Testmeetapparaatje", "Test device"], FIRMWARE),
  deviceType("Presence-Detector", ["Aanwezigheidsdetector", "Presence detector"], PRESENCE, FIRMWARE, OCCUPANTS),
  deviceType("CO2-meter-SCD4x", ["CO₂-meter", "CO₂ meter"], AIR, PRESENCE, FIRMWARE, OCCUPANTS),
  deviceType("OpenTherm-Monitor", ["OpenTherm monitor"], OPENTHERM, PRESENCE, MAX_SUPPLY),
  deviceType("OpenThermGW-Nodo", ["OpenTherm gateway Nodo"], OPENTHERM, PRESENCE),
  deviceType("OpenThermGW-DIYLESS", ["OpenTherm gateway DIYLESS"], OPENTHERM, PRESENCE),
  deviceType("DSMR-P1-gateway", ["Slimme meter monitor", "Smart meter reader"], GATEWAY),
  deviceType("DSMR-P1-gateway-TinTsTr", [WITH_BOILER_AND_ROOM, IN_ENGLISH], GATEWAY, PIPES, { roomTemp: "°C" }),
  deviceType(
    "DSMR-P1-gateway-TinCO2",
    ["Slimme meter monitor met kamermodule met CO₂-sensor", "Smart meter reader with a room module and CO₂ sensor"],
    GATEWAY,
    CO2_MODULE,
  ),
  deviceType(
    "DSMR-P1-gateway-TinTsTrCO2",
    [`${WITH_BOILER_AND_ROOM} met CO₂-sensor`, `${IN_ENGLISH} and CO₂ sensor`],
    GATEWAY,
    PIPES,
    CO2_MODULE,
  ),
  deviceType(
    "twomes-boiler-base-firmware",
    ["cv-ketelmodule", "Boiler module"],
    OPENTHERM,
    PIPES,
    FIRMWARE,
    MAX_SUPPLY,
  ),
];
