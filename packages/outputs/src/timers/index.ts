export const pendingtimers: never[] = [];
