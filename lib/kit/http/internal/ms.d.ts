declare module 'ms' {
  /** The milliseconds in text such as `'2 days'`. It throws for the empty string. */
  export default function ms(text: string): number | undefined;
}
