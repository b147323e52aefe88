export const pendinganalysis: never[] = [];
