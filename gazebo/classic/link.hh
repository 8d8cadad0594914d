// What the plugins share: their line to the program that steps them.

#pragma once

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <string>

[[noreturn]] inline void Fail(const std::string &why) {
  std::fprintf(stderr, "lockstep plugin: %s\n", why.c_str());
  _exit(1);
}

// Opens the Unix socket `socket`. Read from the stream, and write to its descriptor.
inline FILE *Connect() {
  sockaddr_un address{};
  address.sun_family = AF_UNIX;
  std::strcpy(address.sun_path, "socket");
  const int link = socket(AF_UNIX, SOCK_STREAM, 0);
  if (connect(link, reinterpret_cast<sockaddr *>(&address), sizeof address) != 0) {
    Fail(std::string("cannot reach the bridge: ") + std::strerror(errno));
  }
  return fdopen(link, "r");
}
