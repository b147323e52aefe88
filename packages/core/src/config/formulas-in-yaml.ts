// YAML would cut `{ m: max(a, b) }` at its comma, and `a < b ? x : y` at its colon. While it parses, those marks are
// replaced by private characters, one for one, so that every place in the file stays where it is.
const [COMMA, COLON] = ['\uE000', '\uE001'];

/** Text between YAML's own marks, of which no formula has any. */
const STRETCH = /[^\n"'#[\]{}]+/g;

function maskStretch(stretch: string): string {
  const characters = stretch.split('');
  /** The commas of each parenthesis that is open. They are masked when it closes. */
  let open: number[][] = [];
  let questions = 0;
  for (const { 0: mark, index } of stretch.matchAll(/[(),:]|(?<=[\p{L}\p{M}\p{N}_.)] *)\?(?! *:)/gu)) {
    if (mark === '(') open.push([]);
    else if (mark === ')') for (const comma of open.pop() ?? []) characters[comma] = COMMA;
    else if (mark === '?') questions++;
    else if (mark === ',' && open.length > 0) open.at(-1)?.push(index);
    else if (mark === ':' && questions > 0) {
      characters[index] = COLON;
      questions--;
    } else [open, questions] = [[], 0];
  }
  return characters.join('');
}

export function maskFormulas(text: string): string {
  return text.replace(STRETCH, (stretch) => (/[(?]/.test(stretch) ? maskStretch(stretch) : stretch));
}

export function unmasked(text: string): string {
  return text.replaceAll(COMMA, ',').replaceAll(COLON, ':');
}
