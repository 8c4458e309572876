import { createPublicKey, X509Certificate } from "node:crypto";
import { rootCertificates } from "node:tls";
import { expect, it } from "vitest";
import { readCertificateFields, readIssuer } from "../../../../simulator/tls/certificate.js";
import { ROOTS } from "../../../../simulator/tls/roots.js";

const roots = Object.entries(ROOTS).map(([name, text]) => ({ name, bytes: Buffer.from(text, "base64") }));

it("the firmware has the roots that the tools and virtual boards use", async () => {
  const lines = roots.flatMap(({ name, bytes }) => [
    `// ${name}`,
    ...(bytes.toString("hex").match(/.{1,56}/g) ?? []).map((hex) => `"${hex.replace(/../g, "\\x$&")}"`),
  ]);
  const header = `// Written from simulator/tls/roots.ts by test/device/esp32/internet/roots.test.ts.\nstatic const char ROOTS[] =\n${lines.join("\n")};\n`;
  await expect(header).toMatchFileSnapshot("../../../../device/esp32/native/tls-roots.h");
});

it("each root has a sound key, which is Mozilla's if Node's copy of that list has its name", () => {
  const listed = rootCertificates.map((pem) => readCertificateFields(new X509Certificate(pem).raw));
  let compared = 0;
  for (const { name, bytes } of roots) {
    const { subject, publicKey } = readIssuer(bytes);
    const key = createPublicKey({ key: publicKey, format: "der", type: "spki" }).asymmetricKeyDetails;
    expect(subject.toString("latin1")).toContain(name.replace("ISRG ", ""));
    expect([4096, "secp384r1"]).toContain(key?.modulusLength ?? key?.namedCurve);
    const known = listed.find((root) => root.subject.equals(subject));
    if (known && ++compared) expect(publicKey).toEqual(known.publicKey);
  }
  expect(compared).toBeGreaterThanOrEqual(8);
});
