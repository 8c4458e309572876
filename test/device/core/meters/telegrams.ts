// Telegrams made up for these tests. The CRC here goes bit by bit, unlike the firmware's.

export function withCrc(body: string) {
  let crc = 0;
  for (const byte of Buffer.from(body, "latin1")) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  }
  return `${body}${crc.toString(16).toUpperCase().padStart(4, "0")}\r\n`;
}

export const EQUIPMENT_ID = "4B3132333435363738";
export const SERIAL = "SERIAL0987";

function framed(lines: string[]) {
  return [`/TST5\\${SERIAL}`, "", `0-0:96.1.1(${EQUIPMENT_ID})`, ...lines, "!"].join("\r\n");
}

const ELECTRICITY = [
  "1-0:1.8.1(001234.560*kWh)",
  "1-0:1.8.2(987654.321*kWh)",
  "1-0:2.8.1(000000.000*kWh)",
  "1-0:2.8.2(000010.001*kWh)",
];
export const ELECTRICITY_VALUES = {
  eMeterReadingSupplyLow: "1234.560",
  eMeterReadingSupplyHigh: "987654.321",
  eMeterReadingReturnLow: "0.000",
  eMeterReadingReturnHigh: "10.001",
};
export const GAS = ["0-1:24.1.0(003)", "0-1:24.2.1(260115101500W)(04321.090*m3)"];
export const DSMR5_VALUES = {
  ...ELECTRICITY_VALUES,
  gMeterReadingSupply: "4321.090",
  eMeterReadingTimestamp: "260115101703W",
  gMeterReadingTimestamp: "260115101500W",
};

export function dsmr5(lines = GAS, time = "260115101703W") {
  return withCrc(framed(["1-3:0.2.8(50)", `0-0:1.0.0(${time})`, ...ELECTRICITY, ...lines]));
}

export function belgian(lines: string[]) {
  return withCrc(framed(["0-0:96.1.4(3231313130)", ...ELECTRICITY, ...lines]));
}

export function dsmr2({ low = "01234.560", gas = "00777.100", gasTime = "260115100000", status = "00" } = {}) {
  const gasLines = ["0-1:24.1.0(3)", `0-1:24.3.0(${gasTime})(${status})(60)(1)(0-1:24.2.1)(m3)`, `(${gas})`];
  return `${framed([`1-0:1.8.1(${low}*kWh)`, ...ELECTRICITY.slice(1), ...gasLines])}\r\n`;
}

export function bytesOf(...texts: string[]) {
  return Buffer.from(texts.join(""), "latin1");
}

/** As a UART that is set to 8N1 reads 7E1. */
export function withParity(text: string) {
  return bytesOf(text).map((byte) => (byte.toString(2).replaceAll("0", "").length % 2 ? byte | 0x80 : byte));
}
