/* SPDX-License-Identifier: GPL-3.0-or-later */
#define _DEFAULT_SOURCE /* NOLINT: struct ifreq is not POSIX */
#include "traffic/tun.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/if_tun.h>
#include <linux/rtnetlink.h>

enum { MTU = 1500, MOST_ADDRESSES = 8 };

typedef struct {
    int family;
    uint8_t bytes[16];
    unsigned prefix;
    char text[INET6_ADDRSTRLEN + 4];
} address;

typedef struct {
    const char *name;
    bool existed;
    address addresses[MOST_ADDRESSES];
    size_t address_count;
} interface;

static size_t size_of(const address *self)
{
    return self->family == AF_INET ? 4 : 16;
}

static bool parse_address(address *self, const char *text, size_t length)
{
    char host[sizeof self->text];
    if (length >= sizeof host)
        return false;
    snprintf(self->text, sizeof self->text, "%.*s", (int)length, text);
    memcpy(host, self->text, sizeof host);
    char *prefix = strchr(host, '/');
    if (!prefix)
        return false;
    *prefix++ = 0;
    const size_t digits = strspn(prefix, "0123456789");
    self->family = strchr(host, ':') ? AF_INET6 : AF_INET;
    self->prefix = (unsigned)strtoul(prefix, NULL, 10);
    return digits >= 1 && digits <= 3 && !prefix[digits] && self->prefix <= 8 * size_of(self) &&
           inet_pton(self->family, host, self->bytes) == 1;
}

static bool parse(interface *self, const char *addresses, dstc_error *error)
{
    const char *name = self->name;
    if (!name[0] || strlen(name) >= IFNAMSIZ || strpbrk(name, "/:% \t\n") || name[0] == '.')
        return dstc_fail(error,
                         "'%s' cannot name an interface: give up to %d letters and digits, such "
                         "as dstc0",
                         name, IFNAMSIZ - 1);
    while (*(addresses += strspn(addresses, ", "))) {
        const size_t length = strcspn(addresses, ", ");
        if (self->address_count == MOST_ADDRESSES)
            return dstc_fail(error, "give an interface at most %d addresses", MOST_ADDRESSES);
        if (!parse_address(&self->addresses[self->address_count++], addresses, length))
            return dstc_fail(error,
                             "'%.*s' is not an address with the length of its prefix, such as "
                             "10.44.0.1/24 or fd44::1/64",
                             (int)length, addresses);
        addresses += length;
    }
    return true;
}

static bool has_address(const char *name, const address *wanted)
{
    struct ifaddrs *all = NULL;
    bool found = false;
    if (getifaddrs(&all) != 0)
        return false;
    for (const struct ifaddrs *each = all; each && !found; each = each->ifa_next) {
        const void *any = each->ifa_addr;
        if (!any || each->ifa_addr->sa_family != wanted->family ||
            strcmp(each->ifa_name, name) != 0)
            continue;
        const void *v4 = &((const struct sockaddr_in *)any)->sin_addr;
        const void *v6 = &((const struct sockaddr_in6 *)any)->sin6_addr;
        found = memcmp(wanted->family == AF_INET ? v4 : v6, wanted->bytes, size_of(wanted)) == 0;
    }
    freeifaddrs(all);
    return found;
}

/* These two return 0 or an errno. `kernel` is a netlink socket. See rtnetlink(7). */
static int add_address(int kernel, const char *name, const address *added)
{
    struct {
        struct nlmsghdr header;
        struct ifaddrmsg message;
        struct rtattr attribute;
        uint8_t bytes[16];
    } request = {
        .header = {.nlmsg_len = NLMSG_LENGTH(sizeof request.message) + RTA_LENGTH(size_of(added)),
                   .nlmsg_type = RTM_NEWADDR,
                   .nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | NLM_F_CREATE | NLM_F_REPLACE},
        .message = {.ifa_family = added->family,
                    .ifa_prefixlen = added->prefix,
                    .ifa_flags = IFA_F_NODAD,
                    .ifa_index = if_nametoindex(name)},
        .attribute = {.rta_len = RTA_LENGTH(size_of(added)), .rta_type = IFA_LOCAL}};
    memcpy(request.bytes, added->bytes, sizeof request.bytes);
    struct {
        struct nlmsghdr header;
        struct nlmsgerr result;
    } answer = {0};
    if (send(kernel, &request, request.header.nlmsg_len, 0) < 0 ||
        recv(kernel, &answer, sizeof answer, 0) < 0)
        return errno;
    return -answer.result.error;
}

/* Changes only what is missing, so that a prepared interface needs no privilege. */
static int configure(int kernel, const interface *self)
{
    struct ifreq request = {.ifr_mtu = MTU};
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", self->name);
    if ((!self->existed && ioctl(kernel, SIOCSIFMTU, &request) != 0) ||
        ioctl(kernel, SIOCGIFFLAGS, &request) != 0)
        return errno;
    const bool is_up = request.ifr_flags & IFF_UP;
    request.ifr_flags |= IFF_UP;
    if (!is_up && ioctl(kernel, SIOCSIFFLAGS, &request) != 0)
        return errno;
    int cause = 0;
    for (size_t i = 0; i < self->address_count && cause == 0; i++)
        if (!has_address(self->name, &self->addresses[i]))
            cause = add_address(kernel, self->name, &self->addresses[i]);
    return cause;
}

static void explain_privilege(const interface *self, bool is_ours, dstc_error *error)
{
    const char *name = self->name;
    char commands[sizeof error->message] = "";
    size_t used = 0;
#define ADD(...) (used += (size_t)snprintf(commands + used, sizeof commands - used, __VA_ARGS__))
    if (self->existed && !is_ours)
        ADD("\n  sudo ip link delete %s", name);
    if (!self->existed || !is_ours)
        ADD("\n  sudo ip tuntap add dev %s mode tun user %u", name, (unsigned)geteuid());
    for (size_t i = 0; i < self->address_count; i++)
        if (!is_ours || !has_address(name, &self->addresses[i]))
            ADD("\n  sudo ip address add %s dev %s", self->addresses[i].text, name);
#undef ADD
    dstc_fail_system(error,
                     "no privilege to %s the interface %s. Run this once, and try again:%s\n"
                     "  sudo ip link set %s up",
                     is_ours         ? "set up"
                     : self->existed ? "use"
                                     : "make",
                     name, commands, name);
}

static bool attach(int device, const interface *self, dstc_error *error)
{
    struct ifreq request = {.ifr_flags = IFF_TUN | IFF_NO_PI};
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", self->name);
    if (ioctl(device, TUNSETIFF, &request) == 0)
        return true;
    if (errno == EPERM)
        explain_privilege(self, false, error);
    else if (errno == EBUSY)
        dstc_fail_system(error,
                         "another program is using the interface %s: give each end its own "
                         "network namespace, or another name",
                         self->name);
    else if (errno == EINVAL && self->existed)
        dstc_fail(error, "the interface %s exists, and is no plain TUN device: choose another name",
                  self->name);
    else
        dstc_fail_system(error, "cannot make the interface %s: %s", self->name, strerror(errno));
    return false;
}

static bool set_up(const interface *self, dstc_error *error)
{
    const int kernel = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
    const int cause = kernel < 0 ? errno : configure(kernel, self);
    if (kernel >= 0)
        close(kernel);
    if (cause == EPERM)
        explain_privilege(self, true, error);
    else if (cause != 0)
        dstc_fail_system(error, "cannot set up the interface %s: %s%s", self->name, strerror(cause),
                         cause == EACCES ? ". IPv6 may be turned off on this host" : "");
    return cause == 0;
}

int dstc_tun_open(const char *name, const char *addresses, dstc_error *error)
{
    interface self = {.name = name};
    if (!parse(&self, addresses, error))
        return -1;
    self.existed = if_nametoindex(name) != 0;
    const int device = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC);
    if (device < 0) {
        const int cause = errno;
        dstc_fail_system(error,
                         "cannot open /dev/net/tun: %s. Run `sudo %s`, or give a container that "
                         "device. Then run as root, or prepare the interface with `sudo ip tuntap "
                         "add dev %s mode tun user %u`. UDP ports need no privilege",
                         strerror(cause),
                         cause == EACCES ? "chmod 666 /dev/net/tun" : "modprobe tun", name,
                         (unsigned)geteuid());
        return -1;
    }
    if (attach(device, &self, error) && set_up(&self, error))
        return device;
    close(device);
    return -1;
}
