import { Digest } from "crypt";
import type Curve from "curve";
import { concatBytes, equalBytes } from "../../../protocol/bytes.js";
import { randomBytes, toBuffer } from "../crypto.js";
import { isIpAddress, MAX_CHAIN_LENGTH } from "./chain.js";
import { CURVES, curveThrough } from "./curves.js";
import { prf, RecordCipher, TLS_1_2 } from "./keys.js";
import { Reader } from "./reader.js";
import { SIGNATURE_SCHEMES, verifySignature } from "./signature.js";

const CLIENT_HELLO = 1;
const SERVER_HELLO = 2;
const CERTIFICATE = 11;
const SERVER_KEY_EXCHANGE = 12;
const CERTIFICATE_REQUEST = 13;
const SERVER_HELLO_DONE = 14;
const CLIENT_KEY_EXCHANGE = 16;
const FINISHED = 20;

const ECDHE_ECDSA_AES_128_GCM = 0xc02b;
const ECDHE_RSA_AES_128_GCM = 0xc02f;
/** Says that we know of safe renegotiation (RFC 5746), which some servers demand. We never renegotiate. */
const RENEGOTIATION_SIGNAL = 0x00ff;

const SERVER_NAME_EXTENSION = 0;
const GROUPS_EXTENSION = 10;
const POINT_FORMATS_EXTENSION = 11;
const SIGNATURE_SCHEMES_EXTENSION = 13;
/** RFC 7627, without which a server in FIPS mode refuses TLS 1.2. */
const EXTENDED_SECRET_EXTENSION = 23;

const NAMED_CURVE = 3;
const RANDOM_BYTES = 32;

/** Gives the server's public key, or throws. */
export type VerifyChain = (chain: Uint8Array[]) => Uint8Array;

export interface HandshakeOutput {
  sendMessage(message: Uint8Array): void;
  /** From here on our records are protected, and the server's are once it says so. */
  changeCipher(ours: RecordCipher, theirs: RecordCipher): void;
}

export function uint16s(...values: number[]): Uint8Array {
  return Uint8Array.from(values.flatMap((value) => [value >> 8, value]));
}

export function vector(lengthBytes: number, ...parts: Uint8Array[]): Uint8Array {
  const body = concatBytes(...parts);
  return concatBytes(uint16s(0, body.length).subarray(-lengthBytes), body);
}

function extension(type: number, content: Uint8Array): Uint8Array {
  return concatBytes(uint16s(type), vector(2, content));
}

/** A full TLS 1.2 handshake (RFC 5246, RFC 8422). Each message must come in its turn: anything else throws. */
export class Handshake {
  readonly #verifyChain: VerifyChain;
  readonly #output: HandshakeOutput;
  readonly #transcript = new Digest("SHA256");
  readonly #clientRandom = randomBytes(RANDOM_BYTES);
  #expected = SERVER_HELLO;
  // Each is set by the message before the one that needs it.
  #serverRandom: Uint8Array = new Uint8Array(0);
  #serverKey = this.#serverRandom;
  #serverPoint = this.#serverRandom;
  #serverFinished = this.#serverRandom;
  #curve: Curve | undefined;
  #hasExtendedSecret = false;
  #isCertificateAsked = false;

  constructor(host: string, verifyChain: VerifyChain, output: HandshakeOutput) {
    this.#verifyChain = verifyChain;
    this.#output = output;
    const name = vector(2, Uint8Array.of(0), vector(2, new Uint8Array(ArrayBuffer.fromString(host))));
    const extensions = [
      extension(EXTENDED_SECRET_EXTENSION, new Uint8Array(0)),
      extension(GROUPS_EXTENSION, vector(2, uint16s(...CURVES.map(({ code }) => code)))),
      extension(POINT_FORMATS_EXTENSION, Uint8Array.of(1, 0)),
      extension(SIGNATURE_SCHEMES_EXTENSION, vector(2, uint16s(...SIGNATURE_SCHEMES.map(({ code }) => code)))),
    ];
    if (!isIpAddress(host)) extensions.push(extension(SERVER_NAME_EXTENSION, name));
    const noSession = Uint8Array.of(0);
    const suites = vector(2, uint16s(ECDHE_ECDSA_AES_128_GCM, ECDHE_RSA_AES_128_GCM, RENEGOTIATION_SIGNAL));
    const noCompression = Uint8Array.of(1, 0);
    this.#send(
      CLIENT_HELLO,
      uint16s(TLS_1_2),
      this.#clientRandom,
      noSession,
      suites,
      noCompression,
      vector(2, ...extensions),
    );
  }

  /** Gives true once the server has proved that it holds the certificate's key and saw what we saw. */
  receive(header: Uint8Array, body: Uint8Array, isProtected: boolean): boolean {
    const type = header[0];
    const isInTurn =
      type === this.#expected ||
      (type === CERTIFICATE_REQUEST && this.#expected === SERVER_HELLO_DONE && !this.#isCertificateAsked);
    if (!isInTurn || isProtected !== (type === FINISHED)) throw new Error("a TLS message came out of turn");
    this.#transcript.write(header);
    this.#transcript.write(body);
    if (type === SERVER_HELLO) this.#readHello(new Reader(body));
    else if (type === CERTIFICATE) this.#readCertificates(new Reader(new Reader(body).vector(3)));
    else if (type === SERVER_KEY_EXCHANGE) this.#readKeyExchange(body);
    else if (type === CERTIFICATE_REQUEST) this.#isCertificateAsked = true;
    else if (type === SERVER_HELLO_DONE && this.#curve) this.#answer(this.#curve);
    else if (!equalBytes(this.#serverFinished, body)) throw new Error("the TLS handshake was altered");
    return type === FINISHED;
  }

  #readHello(hello: Reader): void {
    const version = hello.uint(2);
    this.#serverRandom = hello.take(RANDOM_BYTES).slice();
    hello.vector(1);
    const suite = hello.uint(2);
    if (
      version !== TLS_1_2 ||
      (suite !== ECDHE_ECDSA_AES_128_GCM && suite !== ECDHE_RSA_AES_128_GCM) ||
      hello.uint(1)
    ) {
      throw new Error("the server must offer TLS 1.2 with ECDHE and AES-128-GCM");
    }
    for (const list = hello.next === undefined ? hello : new Reader(hello.vector(2)); list.next !== undefined; ) {
      if (list.uint(2) === EXTENDED_SECRET_EXTENSION) this.#hasExtendedSecret = true;
      list.vector(2);
    }
    this.#expected = CERTIFICATE;
  }

  #readCertificates(list: Reader): void {
    const chain: Uint8Array[] = [];
    while (list.next !== undefined && chain.length < MAX_CHAIN_LENGTH) chain.push(list.vector(3));
    // A copy, so that the chain's kilobytes can be freed.
    this.#serverKey = this.#verifyChain(chain).slice();
    this.#expected = SERVER_KEY_EXCHANGE;
  }

  #readKeyExchange(body: Uint8Array): void {
    const fields = new Reader(body);
    const curveType = fields.uint(1);
    const curveCode = fields.uint(2);
    const named = CURVES.find(({ code }) => code === curveCode);
    if (curveType !== NAMED_CURVE || !named) throw new Error("the server must offer P-256 or P-384");
    this.#serverPoint = fields.vector(1);
    this.#curve = curveThrough(named, this.#serverPoint);
    const code = fields.uint(2);
    const scheme = SIGNATURE_SCHEMES.find((each) => each.code === code);
    const signed = [this.#clientRandom, this.#serverRandom, body.subarray(0, 4 + this.#serverPoint.length)];
    if (!scheme || !verifySignature(this.#serverKey, scheme, fields.vector(2), ...signed)) {
      throw new Error("the server does not hold its certificate's key");
    }
    this.#expected = SERVER_HELLO_DONE;
  }

  #answer(curve: Curve): void {
    const secret = toBuffer(randomBytes(curve.orderSize));
    const ourPoint = curve.dh(secret);
    const sharedPoint = curve.dh(secret, toBuffer(this.#serverPoint));
    if (!ourPoint || !sharedPoint) throw new Error("malformed TLS data");
    if (this.#isCertificateAsked) this.#send(CERTIFICATE, vector(3));
    this.#send(CLIENT_KEY_EXCHANGE, vector(1, new Uint8Array(ourPoint)));

    const premaster = new Uint8Array(curve.Z(sharedPoint));
    const master = this.#hasExtendedSecret
      ? prf(premaster, "extended master secret", this.#hashSoFar(), 48)
      : prf(premaster, "master secret", concatBytes(this.#clientRandom, this.#serverRandom), 48);
    const keys = new Reader(prf(master, "key expansion", concatBytes(this.#serverRandom, this.#clientRandom), 40));
    const [ourKey, theirKey] = [keys.take(16), keys.take(16)] as const;
    this.#output.changeCipher(new RecordCipher(ourKey, keys.take(4)), new RecordCipher(theirKey, keys.take(4)));

    const finished = (label: string) => prf(master, label, this.#hashSoFar(), 12);
    this.#send(FINISHED, finished("client finished"));
    this.#serverFinished = finished("server finished");
    this.#expected = FINISHED;
  }

  #hashSoFar(): Uint8Array {
    return new Uint8Array(this.#transcript.close(true));
  }

  #send(type: number, ...parts: Uint8Array[]): void {
    const message = concatBytes(Uint8Array.of(type), vector(3, ...parts));
    this.#transcript.write(message);
    this.#output.sendMessage(message);
  }
}
