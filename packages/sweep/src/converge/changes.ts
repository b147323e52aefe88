export const CHANGES = ['step', 'spacing', 'volume'] as const;
export type Change = (typeof CHANGES)[number];

export const TITLES: Readonly<Record<Change, string>> = {
  step: 'half the step',
  spacing: 'twice the sites',
  volume: 'twice the box',
};
