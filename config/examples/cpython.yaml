# In the style of CPython's farm: only stable builders reach the channel and the list, and the release managers get a
# digest of their branches. See docs/routing.md.
servers:
  cpython:
    url: https://buildbot.example.org/all/

irc:
  libera:
    host: irc.example.org
    port: 6697
    useSSL: true
    nick: crier
    channels: ["#python-dev-notifs"]
    notifyEvents: [incident]
    tags: [stable]

mail:
  relay:
    host: smtp.example.org
    from: buildbot@example.org
    tags: [stable]
    to:
      - {address: buildbot-status@example.org, notifyEvents: [problem]}
      - address: release-managers@example.org
        notifyEvents: []
        branches: ["3.*"]
        digest: {cron: "0 9 * * 1-5", timeZone: Europe/Berlin}
