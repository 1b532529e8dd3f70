/** The command did its job and found something wrong: a fault, or a test that newly fails. */
export const FINDING = 1;
/** Running it again will not help, so the systemd unit does not. */
export const BAD_USAGE_OR_INPUT = 2;
