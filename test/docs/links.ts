import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";

const withoutCode = (text: string) => text.replace(/^```.*?^```/gms, "");

function anchorsIn(page: string) {
  return [...withoutCode(readFileSync(page, "utf8")).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

export function pagesIn(root: string) {
  const docs = readdirSync(join(root, "docs"), { recursive: true, encoding: "utf8" }).map((name) => join("docs", name));
  return [...readdirSync(root), ...docs].filter((name) => name.endsWith(".md")).map((name) => join(root, name));
}

/** Each link within the project that leads to no file or to no heading. */
export function deadLinksIn(root: string) {
  return pagesIn(root).flatMap((page) =>
    [
      ...withoutCode(readFileSync(page, "utf8"))
        .replace(/`[^`\n]*`/g, "code")
        .matchAll(/\]\((?![a-z]+:)([^)\s]+)\)/g),
    ].flatMap(([, link]) => {
      const [path, anchor] = link.split("#");
      const target = path ? join(dirname(page), path) : page;
      const isAlive = existsSync(target) && (!anchor || anchorsIn(target).includes(anchor));
      return isAlive ? [] : `${relative(root, page)}: ${link}`;
    }),
  );
}
