#!/usr/bin/env perl
# Follows the first host, by name, that is still heard from. This gives Ω where every link is timely.
use strict;
use warnings;
use IO::Select;
use IO::Socket::INET;
use JSON::PP;
use List::Util qw(first max);
use Time::HiRes qw(clock_gettime CLOCK_MONOTONIC);

my $PORT      = 5000;
my $me        = $ENV{TIMELINET_HOST};
my $heartbeat = $ENV{TIMELINET_HEARTBEAT_MS} / 1000;
my $json      = JSON::PP->new;
my %address   = %{ $json->decode($ENV{TIMELINET_PEERS}) };
my @peers     = grep { $_ ne $me } keys %address;

my $socket = IO::Socket::INET->new(Proto => 'udp', LocalPort => $PORT) or die "cannot listen: $!\n";
my $inbox  = IO::Select->new($socket);
$| = 1;    # flush each line, or the harness sees none

sub now { clock_gettime(CLOCK_MONOTONIC) }

my %heard   = map { $_ => now() } @peers;
my %timeout = map { $_ => 3 * $heartbeat } @peers;
my ($leader, $next_beat) = ('', now());

sub is_silent { my ($peer) = @_; now() - $heard{$peer} > $timeout{$peer} }

while (1) {
    if (now() >= $next_beat) {
        $socket->send($me, 0, pack_sockaddr_in($PORT, inet_aton($address{$_}))) for @peers;
        $next_beat = now() + $heartbeat;
    }
    my $wait = max(0, $next_beat - now());
    while ($inbox->can_read($wait)) {
        $wait = 0;
        $socket->recv(my $peer, 1024);
        next unless exists $heard{$peer};
        $timeout{$peer} *= 2 if is_silent($peer);    # it was alive after all: be more patient
        $heard{$peer} = now();
    }
    my $choice = first { $_ eq $me || !is_silent($_) } sort keys %address;
    if ($choice ne $leader) {
        $leader = $choice;
        print $json->encode({ leader => "$leader" }), "\n";
    }
}
