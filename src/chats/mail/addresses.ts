// Far stricter than the RFCs, because anybody can put any address in a commit. With % or ! in its first half, an address
// in an allowed domain can be relayed to another; with | or / or a leading dash, old servers run or write something.
const LOCAL_PART = /^\w[\w+'=-]*(?:\.[\w+'=-]+)*$/;
const LABEL = /^[A-Za-z\d](?:[A-Za-z\d-]{0,61}[A-Za-z\d])?$/;

export function isDomain(text: string): boolean {
  return text.length <= 253 && text.split(".").every((label) => LABEL.test(label));
}

export function isMailAddress(text: string): boolean {
  const [local = "", domain = "", ...rest] = text.split("@");
  return text.length <= 254 && local.length <= 64 && rest.length === 0 && LOCAL_PART.test(local) && isDomain(domain);
}

export function domainOf(address: string): string {
  return address.slice(address.indexOf("@") + 1).toLowerCase();
}

export function isInDomains(address: string, domains: readonly string[]): boolean {
  const domain = domainOf(address);
  return domains.some((allowed) => (allowed.startsWith("*.") ? domain.endsWith(allowed.slice(1)) : domain === allowed));
}
