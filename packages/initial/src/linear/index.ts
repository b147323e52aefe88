export const pendinglinear: never[] = [];
