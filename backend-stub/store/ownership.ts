/** A device is powered, and may sample, while the resident is still on the way to linking it. */
export const LEAD_S = 300;
/** A device's clock may run this far ahead. */
const TRAIL_S = 60;

/** In place of a link, for a value that may be from more than one home. */
export const NO_LINK = 0;

/** One stay of a device in a home. */
export interface Stay {
  /** Null once the account is erased. */
  readonly accountId: number | null;
  readonly linkedAtS: number;
  readonly unlinkedAtS: number | null;
}

/**
 * The stay that a measurement belongs to, if any. `stays` are one device's, oldest first.
 * The first also owns what came before it: no other home can have a claim to that.
 */
export function ownerAt<Owner extends Stay>(stays: readonly Owner[], timeS: number): Owner | undefined {
  const index = Math.max(
    0,
    stays.findLastIndex(({ linkedAtS }) => linkedAtS <= timeS),
  );
  const [before, after] = [stays[index], stays[index + 1]];
  const sinceLeavingS = timeS - (before?.unlinkedAtS ?? Number.POSITIVE_INFINITY);
  const trailing = sinceLeavingS < TRAIL_S ? before : undefined;
  const leading = after && after.linkedAtS - timeS <= LEAD_S ? after : undefined;

  let owner = leading ?? trailing;
  // Within reach of two homes: the earlier one's if it was still linked, and otherwise nobody's.
  if (leading && trailing && leading.accountId !== trailing.accountId) owner = sinceLeavingS < 0 ? trailing : undefined;
  return owner?.accountId === null ? undefined : owner;
}

/**
 * Whether a value with an impossible time, sent during `stay`, cannot be an earlier home's. Even a wrong clock tells
 * the value's age when it was sent.
 */
export function isSurelyFrom(stays: readonly Stay[], stay: Stay, sentAtS: number, ageS: number): boolean {
  const earlier = stays.slice(0, stays.indexOf(stay));
  if (earlier.every(({ accountId }) => accountId === stay.accountId)) return true;
  return ageS >= 0 && ownerAt(stays, sentAtS - ageS) === stay;
}

/** The stays that a time in the window could belong to. None if one of them was erased, as the value may be its. */
export function ownersWithin<Owner extends Stay>(stays: readonly Owner[], fromS: number, toS: number): Owner[] {
  const owners = stays.filter(
    ({ linkedAtS, unlinkedAtS }, index) =>
      (index === 0 || toS >= linkedAtS - LEAD_S) && (unlinkedAtS === null || fromS < unlinkedAtS + TRAIL_S),
  );
  return owners.some(({ accountId }) => accountId === null) ? [] : owners;
}

/** The stay that owns a value which was measured at some time in the window, if only one home can have. */
export function ownerOfWindow<Owner extends Stay>(stays: readonly Owner[], fromS: number, toS: number) {
  const [first, last] = [ownerAt(stays, fromS), ownerAt(stays, toS)];
  if (!first || !last) return undefined;
  const between = stays.slice(stays.indexOf(first), stays.indexOf(last));
  return between.every(({ accountId }) => accountId === last.accountId) ? last : undefined;
}
