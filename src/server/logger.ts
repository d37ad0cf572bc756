/** A logger in the manner of pino. `console` is one too. */
export interface Logger {
  error(details: object, message: string): void
  warn(details: object, message: string): void
}
