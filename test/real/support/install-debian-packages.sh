#!/bin/sh
# Installs the Debian packages named as arguments, and leaves their services stopped and disabled. Needs root.
set -eu

new_services=""
for service in anope atheme-services buildbot buildbot-worker inspircd nginx ngircd prometheus; do
  [ -e "/etc/init.d/$service" ] || new_services="$new_services $service"
done

# Debian starts a service on installation unless this script forbids it with status 101.
policy=/usr/sbin/policy-rc.d
if [ ! -e "$policy" ]; then
  trap 'rm -f "$policy"' EXIT
  trap 'exit 1' HUP INT TERM
  printf '#!/bin/sh\nexit 101\n' >"$policy"
  chmod +x "$policy"
fi

export DEBIAN_FRONTEND=noninteractive
apt-get update --quiet
apt-get install --quiet --yes --no-install-recommends -o DPkg::Lock::Timeout=600 "$@"

for service in $new_services; do
  if [ -e "/etc/init.d/$service" ]; then
    # A policy that was already there may have let it start.
    service "$service" stop || true
    update-rc.d "$service" disable
  fi
done
