import { readFile } from "node:fs/promises";
import { basename, dirname } from "node:path";
import { manualProblem } from "../../backend-stub/manuals/manual-problem.js";
import { partsOf } from "../../backend-stub/manuals/markdown.js";
import { withPictures } from "../../backend-stub/manuals/picture-files.js";
import {
  LANGUAGES,
  type Language,
  type ManualSource,
  manualUrlOf,
  type OwnManuals,
} from "../../protocol/api/manuals.js";
import { messageOf } from "../../protocol/errors.js";
import { printable } from "../../protocol/printable.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import { type Output, UsageError } from "../cli/command.js";
import { decodeText } from "../text-encoding.js";

const LANGUAGE_NAMES = { nl: "Dutch", en: "English" };
/** Word's and LibreOffice's files, PDF, RTF and web pages. */
const OTHER_FORMAT = /\0|^(%PDF|\{\\rtf|\s*<(!doctype )?html)/i;

interface ManualOptions extends AdminOptions {
  language?: Language;
  remove?: boolean;
}

export async function replaceManual(options: ManualOptions, output: Output, name: string, ...files: string[]) {
  if (Boolean(options.remove) === files.length > 0) throw new UsageError("Give a Markdown file, or --remove.");
  const admin = adminClientFor(options);
  // All are read first, so that a mistake in one changes nothing.
  const manuals = new Map<Language, ManualSource>();
  for (const file of files) {
    const language = options.language ?? languageInName(file);
    if (manuals.has(language))
      throw new UsageError(`Two files are in ${LANGUAGE_NAMES[language]}. Give one a language.`);
    manuals.set(language, await readManual(file, output));
  }
  let own: OwnManuals = { languages: [] };
  for (const [language, source] of manuals) own = await admin.saveManual(name, language, source);
  if (options.remove) {
    for (const language of options.language ? [options.language] : LANGUAGES)
      own = await admin.removeManual(name, language);
  }

  const type = (await admin.listDeviceTypes()).find((candidate) => candidate.name === name);
  const url = type && manualUrlOf(admin.url, type);
  const written = own.languages.map((language) => LANGUAGE_NAMES[language]).join(" and ");
  output.say(
    written ? `${name} has your manual in ${written}: ${url}` : `${name} has no manual of yours. Residents see ${url}`,
  );
  if (own.languages.length === 1) output.note(`Residents who use the other language get the ${written} one too.`);
  output.result({ name, ...own, url });
}

function languageInName(file: string): Language {
  const word = /(?:^|[._ -])(nl|en)\.\w+$/i.exec(basename(file))?.[1]?.toLowerCase();
  const language = LANGUAGES.find((candidate) => candidate === word);
  if (!language) throw new UsageError(`Give --language nl or --language en, or name ${file} like manual.nl.md.`);
  return language;
}

async function readManual(file: string, output: Output): Promise<ManualSource> {
  const bytes = await readFile(file).catch((error) => {
    throw new Error(`Cannot read ${file} (${messageOf(error)}). Give the path of a Markdown file.`);
  });
  const markdown = decodeText(bytes);
  if (OTHER_FORMAT.test(markdown)) throw new Error(`${file} is not Markdown. Save it as Markdown or as plain text.`);
  const source = await withPictures(markdown, dirname(file));
  const problem = manualProblem(source);
  if (problem) throw new Error(`${file}: ${problem}.`);
  const { hasHtml, deadLinks } = partsOf(markdown);
  if (hasHtml)
    output.note(`Warning: residents will see the HTML in ${file} as text. Write a picture as ![words](file.png).`);
  for (const link of deadLinks) {
    output.note(
      `Warning: the link to "${printable(link)}" will be plain text. A link starts with https:, mailto: or tel:.`,
    );
  }
  return source;
}
