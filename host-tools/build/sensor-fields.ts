import { distance } from "fastest-levenshtein";
import ts from "typescript";

// A sensor file need not say `satisfies Sensor[]`, and a sensor may have fields of its own. So the compiler alone
// lets a misspelt field through.

const FIELDS = ["property", "properties", "intervalS", "upload", "read"];
const UPLOADS = ["variable-interval", "fixed-interval"];

export interface SensorFields {
  /** Each names a place in the source. */
  readonly faults: string[];
  /** Undefined if a name is known only when the file runs. */
  readonly properties: string[] | undefined;
}

/** Reads the sensors of a file's default export from their types, without running them. */
export function readSensorFields(checker: ts.TypeChecker, file: ts.SourceFile): SensorFields {
  const module = checker.getSymbolAtLocation(file);
  const exported = module && checker.tryGetMemberInModuleExports("default", module);
  const list = exported && checker.getTypeOfSymbol(exported);
  if (list && list.flags & ts.TypeFlags.Any) return { faults: [], properties: undefined };
  if (!exported || !list || !checker.isArrayLikeType(list)) {
    const cure = "Write: export default [{ property, intervalS, read }]";
    return {
      faults: [`${file.fileName}: its default export is not an array of sensors. ${cure}`],
      properties: undefined,
    };
  }

  const declaration = exported.declarations?.[0];
  const expression = declaration && ts.isExportAssignment(declaration) ? declaration.expression : undefined;
  const sensors = expression ? itemsOf(checker, expression) : membersOf(list.getNumberIndexType(), file);
  const names = sensors.map(({ type }) => propertyNames(checker, type));
  return {
    faults: sensors.flatMap(({ type, node }) => faultsOf(checker, type).map((fault) => `${placeOf(node)}: ${fault}`)),
    properties: names.every((some) => some !== undefined) ? names.flat() : undefined,
  };
}

interface Item {
  readonly type: ts.Type;
  readonly node: ts.Node;
}

function placeOf(node: ts.Node): string {
  const file = node.getSourceFile();
  return `${file.fileName}(${file.getLineAndCharacterOfPosition(node.getStart()).line + 1})`;
}

function membersOf(type: ts.Type | undefined, node: ts.Node): Item[] {
  if (!type || type.flags & ts.TypeFlags.Never) return [];
  return (type.isUnion() ? type.types : [type]).map((member) => ({ type: member, node }));
}

/** Looks through casts and constants, whose types say less than what they were given. */
function sourceOf(checker: ts.TypeChecker, node: ts.Expression): ts.Expression {
  if (ts.isSatisfiesExpression(node) || ts.isAsExpression(node) || ts.isParenthesizedExpression(node)) {
    return sourceOf(checker, node.expression);
  }
  let symbol = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
  if (symbol && symbol.flags & ts.SymbolFlags.Alias) symbol = checker.getAliasedSymbol(symbol);
  const declaration = symbol?.valueDeclaration;
  const isConstant =
    declaration && ts.isVariableDeclaration(declaration) && declaration.parent.flags & ts.NodeFlags.Const;
  if (!isConstant || !declaration.initializer) return node;
  // A list that is pushed to holds more than it was given.
  const isAddedTo = new RegExp(`\\b${symbol?.name.replaceAll("$", "\\$")}\\s*\\.(push|unshift|splice)\\b`);
  return isAddedTo.test(declaration.getSourceFile().text) ? node : sourceOf(checker, declaration.initializer);
}

function itemsOf(checker: ts.TypeChecker, list: ts.Expression): Item[] {
  const source = sourceOf(checker, list);
  if (!ts.isArrayLiteralExpression(source)) {
    return membersOf(checker.getTypeAtLocation(source).getNumberIndexType() ?? checker.getAnyType(), source);
  }
  return source.elements.flatMap((element) =>
    ts.isSpreadElement(element)
      ? itemsOf(checker, element.expression)
      : membersOf(checker.getTypeAtLocation(sourceOf(checker, element)), element),
  );
}

/** The compiler gives the objects of one list each other's fields, as undefined. */
function fieldsOf(checker: ts.TypeChecker, type: ts.Type): ts.Symbol[] {
  return type.getProperties().filter((field) => !(checker.getTypeOfSymbol(field).flags & ts.TypeFlags.Undefined));
}

/** The texts that a field was given, if the source spells them out. */
function textsOf(checker: ts.TypeChecker, field: ts.Symbol | undefined): string[] | undefined {
  const declaration = field?.valueDeclaration;
  if (!declaration) return undefined;
  const value = ts.isShorthandPropertyAssignment(declaration)
    ? checker.getShorthandAssignmentValueSymbol(declaration)?.valueDeclaration
    : declaration;
  const isGiven =
    value && (ts.isPropertyAssignment(value) || ts.isPropertyDeclaration(value) || ts.isVariableDeclaration(value));
  const given = isGiven ? value.initializer : undefined;
  if (!given) return undefined;
  const type = checker.getTypeAtLocation(sourceOf(checker, given));
  const items = checker.isArrayLikeType(type) ? itemsOf(checker, given) : membersOf(type, given);
  const texts = items.flatMap((item) => (item.type.isStringLiteral() ? item.type.value : []));
  return texts.length === items.length ? texts : undefined;
}

function propertyNames(checker: ts.TypeChecker, sensor: ts.Type): string[] | undefined {
  const fields = fieldsOf(checker, sensor);
  const named = (name: string): ts.Symbol | undefined => fields.find((field) => field.name === name);
  return textsOf(checker, named("property") ?? named("properties"));
}

function faultsOf(checker: ts.TypeChecker, sensor: ts.Type): string[] {
  if (sensor.flags & ts.TypeFlags.Any) return [];
  const fields = fieldsOf(checker, sensor);
  const names = fields.map(({ name }) => name);
  const hasNames = names.includes("property") || names.includes("properties");
  const absent = FIELDS.filter((name) => !names.includes(name) && !(hasNames && name.startsWith("propert")));
  const misspelt = names.flatMap((name) => {
    const meant = FIELDS.includes(name) ? undefined : absent.find((known) => isMisspelling(name, known));
    return meant ? `a sensor has no field "${name}". Did you mean "${meant}"?` : [];
  });
  if (misspelt.length) return misspelt;

  const missing = absent.filter((name) => name !== "upload" && name !== "properties");
  const uploads = textsOf(checker, fields[names.indexOf("upload")])?.filter((text) => !UPLOADS.includes(text));
  return [
    ...missing.map((name) => `this sensor needs the field "${name}".`),
    ...(uploads ?? []).map((text) => `upload is "${UPLOADS.join('" or "')}", and not "${text}".`),
  ];
}

/** `upload` may be left out, so only a near miss counts for it: `uploaded` can be a sensor's own. */
function isMisspelling(name: string, known: string): boolean {
  const [typed, meant] = [name.toLowerCase(), known.toLowerCase()];
  if (known === "upload")
    return distance(typed, meant) <= (typed.length === meant.length && typed[0] === "u" && typed !== "unload" ? 2 : 1);
  return distance(typed, meant) <= 2 || typed.startsWith(meant.slice(0, -1));
}
