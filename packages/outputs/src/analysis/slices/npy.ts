/** The header of NumPy's format 1.0, for 64-bit reals with the last axis fastest. The data start at a multiple of 64. */
export function npyHeader(shape: readonly number[]): Uint8Array {
  const description = `{'descr': '<f8', 'fortran_order': False, 'shape': (${shape.join(', ')}${shape.length === 1 ? ',' : ''}), }`;
  const header = Buffer.alloc(64 * Math.ceil((description.length + 11) / 64), ' ');
  header.write('\u0093NUMPY\u0001\u0000', 'latin1');
  header.writeUInt16LE(header.length - 10, 8);
  header.write(description, 10);
  header.write('\n', header.length - 1);
  return header;
}
