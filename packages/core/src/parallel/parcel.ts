// Structured cloning keeps only the low 32 bits of a view's length and offset in bytes, though the whole of its buffer.
// So a view that reaches past 4 GiB travels as its description, and is made anew on arrival.

const LONGEST_CLONED = 2 ** 32 - 1;

interface ViewDescription {
  /** The name of its built-in class. */
  readonly type: string;
  readonly buffer: ArrayBufferLike;
  readonly byteOffset: number;
  readonly length: number;
}

/** A value that survives `postMessage`. The descriptions stand in `content` where the long views stood. */
export interface Parcel {
  readonly content: unknown;
  readonly descriptions: readonly ViewDescription[];
}

/** Whether it has properties that cloning copies, as arrays, plain objects and instances of a plugin's classes do. */
function isRecord(value: object): value is Record<string, unknown> {
  return !ArrayBuffer.isView(value) && !(value instanceof Error) && Object.keys(value).length > 0;
}

function longViewsIn(content: unknown): ArrayBufferView[] {
  const views: ArrayBufferView[] = [];
  const reached = new Set([content]);
  const reach = (child: unknown): unknown => typeof child === 'object' && reached.add(child);
  for (const value of reached) {
    if (typeof value !== 'object' || value === null) continue;
    if (ArrayBuffer.isView(value)) {
      if (value.byteOffset + value.byteLength > LONGEST_CLONED) views.push(value);
    } else if (value instanceof Map || value instanceof Set) [...value.entries()].flat().forEach(reach);
    else if (isRecord(value)) Object.values(value).forEach(reach);
  }
  return views;
}

/** A copy with some objects exchanged for others. `known` gains each copy, which preserves circles and shared parts. */
function exchanged(value: unknown, known: Map<unknown, unknown>): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (known.has(value)) return known.get(value);
  const start = <Copy>(copy: Copy): Copy => (known.set(value, copy), copy);
  if (value instanceof Map) {
    const copy = start(new Map());
    for (const [key, child] of value) copy.set(exchanged(key, known), exchanged(child, known));
  } else if (value instanceof Set) {
    const copy = start(new Set());
    for (const child of value) copy.add(exchanged(child, known));
  } else if (isRecord(value)) {
    const copy = start((Array.isArray(value) ? value.slice() : { ...value }) as Record<string, unknown>);
    for (const [key, child] of Object.entries(value)) copy[key] = exchanged(child, known);
  } else start(value);
  return known.get(value);
}

function describe(view: ArrayBufferView): ViewDescription {
  const { buffer, byteOffset, byteLength, [Symbol.toStringTag]: type } = view as Uint8Array;
  return { type, buffer, byteOffset, length: view instanceof DataView ? byteLength : (view as Uint8Array).length };
}

export function pack(content: unknown): Parcel {
  const views = longViewsIn(content);
  if (views.length === 0) return { content, descriptions: [] };
  const descriptions = views.map(describe);
  return { content: exchanged(content, new Map(views.map((view, at) => [view, descriptions[at]]))), descriptions };
}

export function unpack({ content, descriptions }: Parcel): unknown {
  if (descriptions.length === 0) return content;
  const viewOf = ({ type, buffer, byteOffset, length }: ViewDescription): unknown =>
    new (Reflect.get(globalThis, type) as Uint8ArrayConstructor)(buffer, byteOffset, length);
  return exchanged(content, new Map(descriptions.map((description) => [description, viewOf(description)])));
}
