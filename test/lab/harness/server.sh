# A fresh server for the guides to deploying and upgrading. The lab has no registry and no systemd, so
# functions stand in for their tools, and refuse any use but the one that they know.

export PATH=/run/lab/bin:/usr/sbin:/usr/bin:/sbin:/bin

# Gives this mount namespace an /etc, a /run and a /var/lib of its own.
private_system() {
  mount -t tmpfs none /run
  mkdir -p /run/lab/{bin,etc,upper,work,node_modules}
  mount -t overlay none -o lowerdir=/etc,upperdir=/run/lab/upper,workdir=/run/lab/work /run/lab/etc
  for file in hosts resolv.conf; do mount --bind "/etc/$file" "/run/lab/etc/$file"; done
  mount --rbind /run/lab/etc /etc
  mount --bind "$1" /var/lib
  mkdir -p /etc/systemd/system
}

unknown() {
  echo "the lab has no stand-in for: $*" >&2
  return 1
}

npm() {
  case $* in
    ci) ;;
    pack) touch libp2p-tapestry-0.0.0.tgz ;;
    'root -g') echo /run/lab/node_modules ;;
    'install -g ./libp2p-tapestry-0.0.0.tgz')
      local package=/run/lab/node_modules/libp2p-tapestry
      # An upgrade installs the same clone again.
      if [[ -d $package ]]; then return; fi
      mkdir "$package"
      mount --bind -o ro "$CLONE" "$package"
      touch /run/lab/bin/node
      mount --bind -o ro "$NODE" /run/lab/bin/node
      printf '#!/bin/sh\nexec node %s/dist/cli/main.js "$@"\n' "$package" >/run/lab/bin/tapestry
      chmod +x /run/lab/bin/tapestry
      ;;
    *) unknown npm "$@" ;;
  esac
}

npx() {
  [[ $1 == tapestry ]] || unknown npx "$@"
  "$NODE" "$CLONE/dist/cli/main.js" "${@:2}"
}

sudo() {
  [[ $1 == -u ]] || unknown sudo "$@"
  setpriv --reuid "$2" --regid "$2" --init-groups "${@:3}"
}

# The test reads the unit from its link, and runs it. It removes `restart` once it has stopped it.
systemctl() {
  case $* in
    'enable --now tapestry') ln -s /etc/systemd/system/tapestry.service /run/lab/enabled.service ;;
    'restart tapestry')
      touch /var/lib/restart
      while [[ -e /var/lib/restart ]]; do sleep 0.05; done
      ;;
    *) unknown systemctl "$@" ;;
  esac
}

journalctl() {
  [[ $* == '-u tapestry' ]] || unknown journalctl "$@"
}
