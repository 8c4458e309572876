import type { VNode } from "preact";

// Each drawing is 320 by 130. The classes are the colours, in install.css.

const QR_CODE =
  "M0 0h7v7H0zm1 1v5h5V1zm1 1h3v3H2zM10 0h7v7h-7zm1 1v5h5V1zm1 1h3v3h-3zM0 10h7v7H0zm1 1v5h5v-5zm1 1h3v3H2z" +
  "M8 1h1v3H8zM8 6h1v3H5V8h3zM1 8h2v1H1zM10 8h3v2h-3zM15 8h2v3h-2zM8 11h3v2H8zM12 12h3v2h-3zM9 15h3v2H9zM14 15h3v2h-3z";

const at = (x: number, y: number, scale = 1): string => `translate(${x} ${y}) scale(${scale})`;

function device(transform: string): VNode {
  return (
    <g transform={transform}>
      <rect class="white line" width="110" height="74" rx="12" />
      <rect class="tint" x="11" y="15" width="72" height="44" rx="4" />
      <path class="ink" transform={at(16, 20, 2)} d={QR_CODE} />
      <path class="line thin" d="M57 30h19M57 37h13M57 44h19" />
      <circle class="sun line thin" cx="96" cy="20" r="4.5" />
    </g>
  );
}

const waves = (transform: string): VNode => (
  <path
    class="line green"
    transform={transform}
    d="M-7 0a10 10 0 0 1 14 0M-14-8a20 20 0 0 1 28 0M-21-16a30 30 0 0 1 42 0"
  />
);

const house = (
  <>
    <path class="sun" d="M250 22a16 16 0 1 0 .1 0z" />
    <path class="white line" d="M186 36V18h14v29M104 62v58h112V62l-56-46z" />
    <path class="line green thick" d="M94 68l66-55 66 55" />
    <path class="line" d="M56 120h208M76 120V98" />
    <ellipse class="leaf line" cx="76" cy="86" rx="13" ry="19" />
  </>
);

const PICTURES = {
  welcome: (
    <>
      {house}
      {waves(at(160, 69, 0.8))}
      {device(at(133, 79, 0.5))}
    </>
  ),
  sticker: (
    <>
      {device(at(52, 20, 1.2))}
      <rect class="white line" x="212" y="10" width="62" height="110" rx="11" />
      <path class="ink" transform={at(229, 49, 1.65)} d={QR_CODE} />
      <path class="line green" d="M222 51v-9h9M255 42h9v9M264 75v9h-9M231 84h-9v-9M236 109h14" />
    </>
  ),
  power: (
    <>
      <path class="line" d="M140 84c44 0 30-19 62-19" />
      {device(at(30, 30))}
      <rect class="white line" x="252" y="31" width="48" height="68" rx="10" />
      <circle class="tint line thin" cx="276" cy="65" r="15" />
      <path class="line thick" d="M276 59v.1M276 71v.1" />
      <path class="line" d="M228 59h12M228 71h12" />
      <path class="sun line" d="M229 51v28h-12a14 14 0 0 1 0-28z" />
    </>
  ),
  button: (
    <>
      <rect class="sun line" x="104" y="38" width="26" height="14" rx="4" />
      {device(at(62, 47))}
      <path class="line green thick" d="M117 8v20M108 20l9 9 9-9" />
      <circle class="white line" cx="232" cy="72" r="36" />
      <path class="line" d="M224 26h16M232 26v10" />
      <text class="ink" x="232" y="81" font-size="26" font-weight="700" text-anchor="middle">
        10 s
      </text>
    </>
  ),
  bluetooth: (
    <>
      <rect class="white line" x="44" y="10" width="62" height="110" rx="11" />
      <path class="line green" d="M64 52l22 20-11 10V42l11 10-22 20M68 109h14" />
      <path class="line green thick" d="M126 65h.1M142 65h.1M158 65h.1" />
      {device(at(178, 28))}
    </>
  ),
  router: (
    <>
      <path class="line" d="M98 62V22M222 62V22" />
      {waves(at(160, 42))}
      <rect class="white line" x="78" y="60" width="164" height="56" rx="12" />
      <rect class="sun" x="144" y="74" width="84" height="28" rx="4" />
      <path class="line green thick" d="M98 88h.1M112 88h.1M126 88h.1" />
      <path class="line thin" d="M154 83h30M154 93h64" />
    </>
  ),
  done: (
    <>
      {house}
      <circle class="good" cx="160" cy="80" r="28" />
      <path class="line thick on-dark" d="M147 81l9 9 18-19" />
    </>
  ),
  quiet: (
    <>
      {device(at(96, 36))}
      <circle class="sun line" cx="208" cy="38" r="23" />
      <path class="line thick" d="M208 26v13M208 50v.1" />
    </>
  ),
  mail: (
    <>
      <rect class="white line" x="100" y="26" width="120" height="80" rx="10" />
      <path class="line green" d="M110 38l50 36 50-36" />
      <circle class="sun line" cx="218" cy="29" r="12" />
    </>
  ),
};

export type PictureName = keyof typeof PICTURES;

/** The words beside a picture say all that it says. */
export function Picture({ name }: { name: PictureName }): VNode {
  return (
    <svg class="picture" viewBox="0 0 320 130" aria-hidden="true">
      {PICTURES[name]}
    </svg>
  );
}
