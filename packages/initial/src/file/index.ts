export const pendingfile: never[] = [];
