export const pendingreport: never[] = [];
