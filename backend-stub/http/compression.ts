import type { FastifyReply } from "fastify";

/** @deprecated Write `isCompressed: true` on the route. */
export async function compressedJson<Answer>(_: FastifyReply, answer: Answer): Promise<Answer> {
  return answer;
}
