import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Button, Field, Form } from "../common/controls.js";
import { DAY_MS } from "../common/time-ago.js";
import { useAction } from "../common/use-work.js";
import { Choice } from "./choice.js";
import { type AdminDialogProps, Dialog, Failure } from "./dialog.js";
import { typedList, typedNumber } from "./typed-values.js";

const FORMATS = [
  ["csv", "CSV"],
  ["jsonl", "JSON Lines"],
] as const;
const ZONES = [
  ["utc", "UTC"],
  ["home", "Each home's zone"],
] as const;

const dayAfter = (day: string): string => new Date(Date.parse(day) + DAY_MS).toISOString().slice(0, 10);

export function ExportDialog({ admin, deviceName = "", onClose }: AdminDialogProps & { deviceName?: string }): VNode {
  const [pseudonyms, setPseudonyms] = useState("");
  const [devices, setDevices] = useState(deviceName);
  const [properties, setProperties] = useState("");
  const [firstDay, setFirstDay] = useState("");
  const [lastDay, setLastDay] = useState("");
  const [format, setFormat] = useState<"csv" | "jsonl">("csv");
  const [zone, setZone] = useState<"utc" | "home">("utc");
  const action = useAction();

  // The browser fetches the link itself, so an export of any size goes straight to disk.
  const download = async (): Promise<void> => {
    const link = document.createElement("a");
    link.download = "";
    link.href = await admin.exportUrl({
      format,
      zone,
      pseudonym: typedList(pseudonyms).flatMap((text) => typedNumber(text, "A pseudonym") ?? []),
      device: typedList(devices.toUpperCase()),
      property: typedList(properties),
      from: firstDay || undefined,
      to: lastDay ? dayAfter(lastDay) : undefined,
    });
    link.click();
    onClose();
  };

  return (
    <Dialog title="Export measurements" onClose={onClose}>
      <Form onSubmit={() => action.run(download)}>
        <p class="hint">An empty field means all. Separate several values with commas.</p>
        <Field label="Pseudonyms" value={pseudonyms} onChange={setPseudonyms} />
        <Field label="Devices" value={devices} onChange={setDevices} />
        <Field label="Properties" value={properties} onChange={setProperties} />
        <div class="pair">
          <Field label="First day" type="date" value={firstDay} onChange={setFirstDay} />
          <Field label="Last day" type="date" value={lastDay} onChange={setLastDay} />
          <Choice label="Format" options={FORMATS} value={format} onChange={setFormat} />
          <Choice label="Times in" options={ZONES} value={zone} onChange={setZone} />
        </div>
        <Failure error={action.error} />
        <Button look="primary" icon="download" isBusy={action.isBusy}>
          Download
        </Button>
      </Form>
    </Dialog>
  );
}
