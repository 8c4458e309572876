/** The words that the two dialects spell differently. */
export interface Spellings {
  readonly id: string;
  readonly exactText: string;
  readonly clustered: string;
}

/** Times are Unix seconds. A released migration is never changed. */
export interface Migration {
  statements(spellings: Spellings): string[];
  /** Each new table with its primary key, after the tables that it refers to. */
  readonly primaryKeys: Record<string, string[]>;
}
