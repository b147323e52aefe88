export const pendinggpu: never[] = [];
