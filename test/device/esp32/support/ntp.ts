/** What an NTP server says to this question. */
export function ntpAnswer(question: Buffer, unixMs: number, { flags = 0x24, stratum = 2 } = {}) {
  const answer = Buffer.alloc(48);
  answer.set([flags, stratum]);
  answer.set(question.subarray(40), 24);
  answer.writeUInt32BE((Math.floor(unixMs / 1000) + 2_208_988_800) % 2 ** 32, 40);
  answer.writeUInt32BE(Math.floor(((unixMs % 1000) / 1000) * 2 ** 32), 44);
  return answer;
}
