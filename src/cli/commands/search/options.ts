export const IGNORE_CASE_OPTION = [
  '-i, --ignore-case',
  "Match the query's values in any letter case",
] as const;
