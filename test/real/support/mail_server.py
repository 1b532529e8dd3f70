"""aiosmtpd on loopback, insisting on STARTTLS and a login. Prints each mail as JSON, as Python's parser reads it."""

import email
import email.policy
import json
import ssl
import sys

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import SMTP, AuthResult, Envelope, LoginPassword, Session

PORT, PEM_FILE, USERNAME, PASSWORD = sys.argv[1:]


def authenticate(_server: SMTP, _session: Session, _envelope: Envelope, _way: str, login: LoginPassword) -> AuthResult:
    is_right = login == (USERNAME.encode(), PASSWORD.encode())
    return AuthResult(success=is_right, handled=False)


class Printer:
    async def handle_RCPT(self, _server: SMTP, _session: Session, envelope: Envelope, to: str, _: list[str]) -> str:
        if to.startswith("nobody@"):
            return "550 5.1.1 No such user"
        envelope.rcpt_tos.append(to)
        return "250 OK"

    async def handle_DATA(self, _server: SMTP, session: Session, envelope: Envelope) -> str:
        message = email.message_from_bytes(envelope.content, policy=email.policy.strict)
        mail = {
            "recipients": envelope.rcpt_tos,
            "isSecure": session.ssl is not None,
            "isLoggedIn": session.authenticated,
            "headers": {name.lower(): str(value).strip() for name, value in message.items()},
            "defects": [repr(defect) for value in message.values() for defect in value.defects],
            "text": message.get_body(("plain",)).get_content(),
            "html": message.get_body(("html",)).get_content(),
        }
        print(json.dumps(mail), flush=True)
        return "250 OK"


tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
tls.load_cert_chain(PEM_FILE)
Controller(
    Printer(),
    hostname="127.0.0.1",
    port=int(PORT),
    server_hostname="mail.test",
    ready_timeout=60,
    tls_context=tls,
    require_starttls=True,
    authenticator=authenticate,
    auth_required=True,
).start()
print("listening", flush=True)
sys.stdin.read()
