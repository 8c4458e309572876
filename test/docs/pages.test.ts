import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, it } from "vitest";
import { referencePages } from "../../scripts/reference-pages.js";
import { scratchFolder } from "../support/cli.js";
import { deadLinksIn, pagesIn } from "./links.js";

const textOf = (path: string) => readFileSync(path, "utf8");

describe("the docs", () => {
  it.each(Object.entries(referencePages()))("have %s as `npm run docs` writes it", (path, text) => {
    expect(textOf(path)).toBe(text);
  });

  it("have no dead link", () => {
    expect(deadLinksIn(".")).toEqual([]);
  });

  it("would show a dead link", () => {
    const root = scratchFolder();
    mkdirSync(join(root, "docs"));
    writeFileSync(join(root, "docs/a.md"), "# A `b`, c\n[1](#a-b-c) [2](#d) [3](../e.md) [4](https://example.org)");
    expect(deadLinksIn(root)).toEqual(["docs/a.md: #d", "docs/a.md: ../e.md"]);
  });

  it("list every page in their index", () => {
    const index = textOf("docs/README.md");
    const pages = pagesIn(".").filter((page) => page.startsWith("docs/") && basename(page) !== "README.md");
    expect(pages.filter((page) => !index.includes(`(${page.slice("docs/".length)})`))).toEqual([]);
  });

  it("keep the guides within 6,000 words", () => {
    const guides = pagesIn(".").filter((page) => page.startsWith("docs/guide/"));
    expect(guides.map(textOf).join(" ").match(/\S+/g).length).toBeLessThanOrEqual(6000);
  });
});
