export interface BackOff {
  readonly firstMs: number;
  readonly longestMs: number;
}

/** How long to wait before trying again. The wait doubles with each retry that has been made already. */
export function backOffMs({ firstMs, longestMs }: BackOff, retries: number): number {
  return Math.min(firstMs * 2 ** retries, longestMs);
}
