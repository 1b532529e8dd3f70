type Fields = Readonly<Record<string, string | number | boolean | undefined>>;

/** Fields are scalars on purpose: a library's error object can carry the headers of a request, secrets included. */
export interface Log {
  debug(fields: Fields, message: string): void;
  info(fields: Fields, message: string): void;
  warn(fields: Fields, message: string): void;
  error(fields: Fields, message: string): void;
  child(fields: Fields): Log;
}

export function causeOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function stackOf(error: unknown): string | undefined {
  return error instanceof Error ? error.stack : String(error);
}
