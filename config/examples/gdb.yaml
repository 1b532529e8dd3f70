# In the style of GDB's farm: regressions go to one list, breakages to another and to their author, and the result of
# a try build to its author alone. See docs/routing.md.
servers:
  gdb:
    url: https://buildbot.example.org/

mail:
  relay:
    host: smtp.example.org
    from: GDB's farm <buildbot@example.org>
    showBlameList: true
    to:
      - {address: gdb-testers@example.org, notifyEvents: [regression]}
      - {address: gdb-patches@example.org, notifyEvents: [breakage]}
    # Authors in these domains hear of their breakages, of the fix, and of their try builds.
    authors: {domains: [example.org], notifyEvents: [breakage]}
