import { scrypt } from "node:crypto";
import { TwomesError } from "../../protocol/errors.js";
import type { Transaction } from "../database/database.js";
import { hashSecret, isGuessable, newSecret, sign } from "./tokens.js";

const SCRYPT_COST = { N: 2 ** 14, r: 8, p: 1 };
const MAX_REMEMBERED_TOKENS = 10_000;

/**
 * Hashes devices' activation tokens. A token alone must find its device, so all share one salt.
 * A guessable token gets scrypt, and every hash is signed with the server's key if it has one.
 */
export class DeviceTokenHasher {
  readonly #salt: string;
  readonly #key: string | undefined;
  /** Spares scrypt for a device that asks every few seconds whether it is linked yet. */
  readonly #stretched = new Map<string, string>();

  /** The first start with a key signs the hashes that are already stored. From then on the key is needed. */
  static async load(transaction: Transaction, key: string | undefined): Promise<DeviceTokenHasher> {
    const addSetting = "INSERT INTO setting (name, value) VALUES (?, ?) ON CONFLICT DO NOTHING";
    await transaction.run(addSetting, ["token_salt", newSecret()]);
    const rows = await transaction.all<{ name: string; value: string }>("SELECT name, value FROM setting");
    const settings = new Map(rows.map(({ name, value }) => [name, value]));
    const salt = settings.get("token_salt") ?? "";
    const keyCheck = key && sign(key, salt);
    if (keyCheck && !settings.has("token_key_check")) {
      await signStoredHashes(transaction, key);
      await transaction.run(addSetting, ["token_key_check", keyCheck]);
    } else if (settings.get("token_key_check") !== keyCheck) {
      const cause = key ? "another key than this one" : "a key";
      throw new TwomesError(
        "token-key",
        `This database's tokens are hashed with ${cause}. Set TWOMES_TOKEN_KEY to it.`,
      );
    }
    return new DeviceTokenHasher(salt, key);
  }

  private constructor(salt: string, key: string | undefined) {
    this.#salt = salt;
    this.#key = key;
  }

  async hash(token: string): Promise<string> {
    const hash = isGuessable(token) ? await this.#stretch(token) : sign(this.#salt, token);
    return this.#key ? sign(this.#key, hash) : hash;
  }

  async #stretch(token: string): Promise<string> {
    const label = hashSecret(token);
    const hash = this.#stretched.get(label) ?? (await slowHash(token, this.#salt));
    if (this.#stretched.size >= MAX_REMEMBERED_TOKENS) this.#stretched.clear();
    this.#stretched.set(label, hash);
    return hash;
  }
}

function slowHash(token: string, salt: string): Promise<string> {
  return new Promise((resolve, reject) => {
    scrypt(token, salt, 32, SCRYPT_COST, (error, hash) =>
      error ? reject(error) : resolve(hash.toString("base64url")),
    );
  });
}

async function signStoredHashes(transaction: Transaction, key: string): Promise<void> {
  const devices = await transaction.all<{ id: number; token_hash: string }>("SELECT id, token_hash FROM device");
  for (const { id, token_hash } of devices) {
    await transaction.run("UPDATE device SET token_hash = ? WHERE id = ?", [sign(key, token_hash), id]);
  }
}
