/** For text that a board or a neighbour chose: it may hold characters that a terminal obeys, or that XML does not allow. */
export function printable(text: string): string {
  return text.replace(/(?!\n)\p{C}/gu, "?");
}
