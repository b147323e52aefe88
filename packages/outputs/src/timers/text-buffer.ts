const [SPACE, POINT, ZERO] = [32, 46, 48];

/** Builds text in bytes. Joining a block's fifty short strings would cost several percent of a cycle at 64³. */
export class TextBuffer {
  private bytes = Buffer.alloc(256);
  private length = 0;

  add(text: string): this {
    this.reserve(3 * text.length);
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > 127) {
        this.length += this.bytes.write(text.slice(index), this.length);
        break;
      }
      this.bytes[this.length++] = code;
    }
    return this;
  }

  /** A space, and a whole number that is not negative. */
  integer(value: number): this {
    let count = 1;
    for (let limit = 10; limit <= value; limit *= 10) count++;
    return this.digits(SPACE, value, count);
  }

  /** A space, and a time to the nanosecond. */
  seconds(value: number): this {
    const nanoseconds = Math.round(value * 1e9);
    const whole = Math.floor(nanoseconds / 1e9);
    this.integer(whole);
    return nanoseconds === 0 ? this : this.digits(POINT, nanoseconds - whole * 1e9, 9);
  }

  /** The text so far, which leaves the buffer empty. */
  take(): string {
    const text = this.bytes.toString('utf8', 0, this.length);
    this.length = 0;
    return text;
  }

  private digits(mark: number, value: number, count: number): this {
    this.reserve(1 + count);
    const { bytes, length } = this;
    bytes[length] = mark;
    for (let at = length + count, rest = value; at > length; at--) {
      const tens = rest < 2 ** 31 ? ((rest | 0) / 10) | 0 : Math.floor(rest / 10);
      bytes[at] = ZERO + (rest - 10 * tens);
      rest = tens;
    }
    this.length += 1 + count;
    return this;
  }

  private reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * (this.length + count));
  }
}
