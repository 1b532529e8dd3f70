import { join } from "node:path";

const LINK_PASSWORD = "link-password";

export interface InspircdOptions {
  port?: number;
  /** Links Atheme, for NickServ and SASL. */
  services?: boolean;
  /** Also listens for TLS, on `tlsPort`. */
  tls?: boolean;
  /** Whom its certificate is for, as in "DNS:irc.test". Default localhost and 127.0.0.1. */
  certifiedAs?: string;
  /** The server password. */
  password?: string;
  /** No flood limits. Otherwise they are those of Debian's default connect class. */
  unlimited?: boolean;
  /** Drops a client that passes the flood threshold, instead of slowing it down. */
  strict?: boolean;
  /** Modules to leave out, such as "ircv3_accounttag". */
  without?: string[];
}

interface Layout {
  folder: string;
  port: number;
  tlsPort: number;
  linkPort: number;
}

const MODULES = `cap ircv3 ircv3_accounttag ircv3_batch ircv3_capnotify ircv3_chghost ircv3_ctctags ircv3_echomessage
  ircv3_servertime namesx uhnames botmode chanhistory stripcolor services_account`.split(/\s+/);

export function inspircdConfig(options: InspircdOptions, { folder, port, tlsPort, linkPort }: Layout) {
  const modules = [
    ...MODULES,
    ...(options.tls ? ["ssl_gnutls", "sslinfo"] : []),
    ...(options.services ? ["spanningtree", "sasl"] : []),
  ].filter((name) => !options.without?.includes(name));
  const limits = options.unlimited
    ? `threshold="1000000" commandrate="100000000" recvq="10M" softsendq="10M" hardsendq="100M"`
    : `threshold="10" recvq="8192" softsendq="8192" hardsendq="262144" fakelag="${options.strict ? "no" : "yes"}"`;
  const tls = `
    <sslprofile name="clients" provider="gnutls" hash="sha256" requestclientcert="yes"
      certfile="${join(folder, "server.pem")}" keyfile="${join(folder, "server.key")}">
    <bind address="127.0.0.1" port="${tlsPort}" type="clients" sslprofile="clients">`;
  const services = `
    <bind address="127.0.0.1" port="${linkPort}" type="servers">
    <link name="services.test" ipaddr="127.0.0.1" port="${linkPort}" allowmask="127.0.0.1"
      sendpass="${LINK_PASSWORD}" recvpass="${LINK_PASSWORD}">
    <uline server="services.test" silent="yes">
    <sasl target="services.test" requiressl="no">`;
  return `
    <server name="irc.test" description="Test server" network="Test" id="001">
    <admin name="Test" nick="test" email="test@example.org">
    <path datadir="${folder}" logdir="${folder}" runtimedir="${folder}">
    <pid file="${join(folder, "inspircd.pid")}">
    <dns server="127.0.0.1" timeout="1">
    <performance clonesonconnect="no">
    <bind address="127.0.0.1" port="${port}" type="clients">
    <connect allow="*" timeout="60" pingfreq="120" localmax="1000" globalmax="1000"
      resolvehostnames="no" ${limits} ${options.password === undefined ? "" : `password="${options.password}"`}>
    <channels users="1000">
    <chanhistory maxlines="50" bots="yes">
    ${modules.map((name) => `<module name="${name}">`).join("\n")}
    ${options.tls ? tls : ""}
    ${options.services ? services : ""}
  `;
}

export function athemeConfig({ linkPort }: Layout) {
  const modules = `protocol/inspircd backend/opensex crypto/pbkdf2v2 nickserv/main nickserv/register nickserv/identify
    nickserv/logout nickserv/cert saslserv/main saslserv/plain saslserv/external`.split(/\s+/);
  return `
    ${modules.map((name) => `loadmodule "modules/${name}";`).join("\n")}
    serverinfo {
      name = "services.test"; desc = "Test services"; numeric = "00A"; recontime = 1; netname = "Test";
      hidehostsuffix = "users.test"; adminname = "Test"; adminemail = "test@example.org";
      registeremail = "test@example.org"; loglevel = { error; info; network; }; maxlogins = 100; maxusers = 1000;
      mdlimit = 30; emaillimit = 1000; emailtime = 300; auth = none; casemapping = rfc1459;
    };
    uplink "irc.test" { host = "127.0.0.1"; port = ${linkPort}; password = "${LINK_PASSWORD}"; };
    nickserv { nick = "NickServ"; user = "NickServ"; host = "services.test"; real = "Nicks"; maxnicks = 5; };
    saslserv { nick = "SaslServ"; user = "SaslServ"; host = "services.test"; real = "SASL"; };
    general { flood_msgs = 0; ratelimit_uses = 1000; ratelimit_period = 1; commit_interval = 5; };
  `;
}

export function ngircdConfig(port: number, folder: string, password: string | undefined) {
  return `
    [Global]
    Name = irc.test
    Info = Test server
    Listen = 127.0.0.1
    Ports = ${port}
    MotdPhrase = Hello
    ${password === undefined ? "" : `Password = ${password}`}
    [Limits]
    MaxConnectionsIP = 0
    MaxJoins = 0
    [Options]
    DNS = no
    Ident = no
    PAM = no
    IncludeDir = ${join(folder, "none")}
  `;
}
