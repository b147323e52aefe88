export const pendingdump: never[] = [];
