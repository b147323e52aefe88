/** In Unicode's order, from α and from Α; the final sigma has a place of its own. */
const GREEK =
  'alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau upsilon phi chi psi omega'.split(
    ' ',
  );

function spelledOut(character: string): string {
  const code = character.codePointAt(0) as number;
  const capital = GREEK[code - 0x391]?.replace(/^./, (letter) => letter.toUpperCase());
  return GREEK[code - 0x3b1] ?? capital ?? `u${code.toString(16).padStart(4, '0')}`;
}

/** Each field's dataset. yt and ParaView open only names in ASCII, so φ is stored as phi. */
export function datasetNames(fields: readonly string[]): Record<string, string> {
  const taken = new Set(fields);
  return Object.fromEntries(
    fields.map((field) => {
      let name = field.normalize('NFKC').replace(/\P{ASCII}/gu, spelledOut);
      if (name === field) return [field, name];
      while (taken.has(name)) name += '_';
      taken.add(name);
      return [field, name];
    }),
  );
}
