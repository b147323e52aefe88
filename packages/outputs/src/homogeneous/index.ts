export const pendinghomogeneous: never[] = [];
