// What the SDK has but its typings lack. Read both with the SDK's typings and with those in sdk/.

/** Called before XS gives up, when the manifest defines `xs.abortHook`. */
declare var abort: ((reason: string, exception: unknown) => boolean) | undefined;
