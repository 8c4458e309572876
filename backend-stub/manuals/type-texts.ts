import { type DisplayNames, HOSTED_MARK, type Language } from "../../protocol/api/manuals.js";
import type { DeviceType } from "../../protocol/api/v1.js";
import { SEEDED_DEVICE_TYPES } from "../store/seeded-device-types.js";

/** For a query that has the table `device_type`. */
export const TYPE_COLUMNS = `device_type.name AS type_name, display_name, display_name_nl, display_name_en,
  installation_manual_url, (SELECT count(*) FROM manual WHERE manual.device_type_id = device_type.id) AS own_manuals`;

export interface TypeRow {
  type_name: string;
  display_name: string;
  display_name_nl: string | null;
  display_name_en: string | null;
  installation_manual_url: string;
  own_manuals: number;
}

/** What a study has changed is its own. What is still as it was seeded gives way to the shipped names and manuals. */
export function deviceTypeBody(row: TypeRow): DeviceType & { display_names: DisplayNames; has_hosted_manual: boolean } {
  const { type_name: name, display_name, installation_manual_url } = row;
  const seeded = SEEDED_DEVICE_TYPES.find((type) => type.name === name);
  const shippedNames = seeded?.display_name === display_name ? seeded.display_names : undefined;
  const nameIn = (language: Language): string =>
    row[`display_name_${language}`] ?? shippedNames?.[language] ?? display_name;
  return {
    name,
    display_name,
    installation_manual_url,
    display_names: { nl: nameIn("nl"), en: nameIn("en") },
    has_hosted_manual:
      row.own_manuals > 0 ||
      installation_manual_url.endsWith(HOSTED_MARK) ||
      installation_manual_url === seeded?.installation_manual_url,
  };
}
