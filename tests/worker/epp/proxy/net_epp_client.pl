# Takes one name through its life with Net::EPP::Simple, and prints each step and its result.
use strict;
use warnings;
use Net::EPP::Simple;

my ($port, $folder, $name, $variant) = @ARGV;
my $IDN = 'urn:ietf:params:xml:ns:idn-1.0';
my $BUNDLE = 'urn:ietf:params:xml:ns:epp:b-dn';

# The client logs in with every extension that the greeting lists.
sub log_in {
    my ($user) = @_;
    return Net::EPP::Simple->new(
        host => '127.0.0.1', port => $port, user => $user, pass => 'secret-1',
        cert => "$folder/$user.pem", key => "$folder/$user.pem",
        verify => 1, ca_file => "$folder/ca.pem", timeout => 60,
    ) || die $Net::EPP::Simple::Error;
}

sub step { print "$_[0] $Net::EPP::Simple::Code\n" }

sub create {
    my ($epp, $domain) = @_;
    $epp->create_domain(
        { name => $domain, period => 1, registrant => 'alice', contacts => {}, authInfo => 'pass-1' }
    );
    step('create');
}

my ($one, $two) = (log_in('one'), log_in('two'));
print 'check ', $two->check_domain($variant), "\n";
create($one, $name);
print 'check ', $two->check_domain($variant), "\n";
create($two, $variant);

$two->domain_transfer_request($name, 'pass-1', 1);
step('request');
$one->domain_transfer_approve($name);
step('approve');
print 'sponsor ', $two->domain_info($name)->{clID}, "\n";

my $info = Net::EPP::Frame::Command::Info::Domain->new;
$info->setDomain($name);
my $response = $two->request($info);
print 'table ', $response->getNode($IDN, 'table')->textContent, "\n";
print 'bundled ', $response->getNode($BUNDLE, 'bdn')->textContent, "\n";

$two->delete_domain($name);
step('delete');
create($one, $variant);
$_->logout for $one, $two;
