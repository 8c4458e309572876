// The hardware of sensors.ts in the simulator: a room, and an SHT3x in it.
import CRC8 from "crc";

const MEASURE = 0x2c06;

let measurements = 0;

function measureRoom(): { celsius: number; humidityPercent: number } {
  const swing = Math.sin(measurements++ / 70);
  return { celsius: 19.5 + 2 * swing, humidityPercent: 55 - 5 * swing };
}

/** Each 16-bit word that the sensor sends is followed by its checksum. */
function word(fraction: number): number[] {
  const value = Math.round(fraction * 0xffff);
  const bytes = Uint8Array.of(value >> 8, value);
  return [...bytes, new CRC8(0x31, 0xff).checksum(bytes)];
}

/** The sensor's end of the wire, for the SDK's real driver. */
class Bus {
  #command = 0;

  write([high = 0, low = 0]: Uint8Array): void {
    this.#command = (high << 8) | low;
  }

  read(into: Uint8Array): void {
    const room = this.#command === MEASURE ? measureRoom() : undefined;
    into.set(room ? [...word((room.celsius + 45) / 175), ...word(room.humidityPercent / 100)] : word(0));
  }
}

/** Takes the driver's place where no SDK is installed. */
class Driver {
  sample(): object {
    const { celsius, humidityPercent } = measureRoom();
    return { thermometer: { temperature: celsius }, hygrometer: { humidity: humidityPercent } };
  }
}

export default { "embedded:io/i2c": Bus, "embedded:sensor/Humidity-Temperature/SHT3x": Driver };
