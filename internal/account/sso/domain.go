package sso

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

const (
	// TXTPrefix comes before the domain in the name of its TXT record.
	TXTPrefix  = "_portero."
	maxDomains = 100
)

// publicMail has the large services where anybody gets an address, in all their countries.
var publicMail = regexp.MustCompile(`^((gmail|googlemail|outlook|hotmail|live|msn|yahoo|ymail|rocketmail|aol|icloud|gmx|yandex|protonmail|zohomail|fastmail|tutanota)` +
	`\.(com|net|[a-z]{2}|com?\.[a-z]{2})|(me|mac|mail|email|zoho|tuta|hey|duck|qq|foxmail|163|126|sina|naver|rediffmail)\.com|` +
	`proton\.me|pm\.me|(mail|bk|inbox|list|ya)\.ru|(web|t-online|posteo)\.de|(orange|free)\.fr|libero\.it|(wp|o2|onet)\.pl|seznam\.cz|` +
	`(uol|bol)\.com\.br|(comcast|att|verizon|daum|hanmail)\.net|mailbox\.org|privaterelay\.appleid\.com)$`)

// The failures of proving a domain.
var (
	ErrDomainTaken  = account.BadField("domain", "belongs to another organisation, which must remove it first")
	ErrPublicDomain = account.BadField("domain", "is a public mail service's, which no organisation can have")
)

// txtValue need not be secret: only whoever has the domain can publish it.
func txtValue(organization account.ID) string { return "portero-organization=" + string(organization) }

func domainOf(email string) string {
	_, domain, _ := strings.Cut(account.EmailKey(email), "@")
	return domain
}

func cleanDomain(text string) (string, error) {
	address, isAddress := account.CleanEmail("a@" + strings.TrimSuffix(strings.TrimPrefix(account.Trim(text), "@"), "."))
	switch domain := strings.TrimPrefix(address, "a@"); {
	case !isAddress:
		return "", account.BadField("domain", "must be a domain such as example.com")
	case publicMail.MatchString(domain):
		return "", ErrPublicDomain
	default:
		return domain, nil
	}
}

// holderOf returns the organisation of an email's domain, which may not exist.
func (s *Service) holderOf(ctx context.Context, email string) (roster.Organization, error) {
	domain := domainOf(email)
	if domain == "" || len(domain) > account.MaxEmailLength {
		return roster.Organization{}, nil
	}
	stored, err := s.domains.Get(ctx, account.Digest(domain))
	if !stored.Exists {
		return roster.Organization{}, err
	}
	return s.roster.Organizations.Get(ctx, stored.Parent)
}

func (s *Service) domainsOf(ctx context.Context, organization account.ID) ([]string, error) {
	stored, err := s.domains.Find(ctx, kv.Query{Parent: string(organization), Order: kv.Rising})
	domains := make([]string, len(stored))
	for i, one := range stored {
		domains[i] = one.Value
	}
	return domains, err
}

// VerifyDomain looks for the organisation's TXT record.
func (s *Service) VerifyDomain(ctx context.Context, call *kernel.Call, idOrSlug, text string) error {
	at, err := s.enterToChange(ctx, call, idOrSlug)
	domain, bad := cleanDomain(text)
	if err := cmp.Or(err, bad); err != nil {
		return err
	}
	records, _ := s.connector.LookupTXT(ctx, TXTPrefix+domain) // to its owner, a failure is a record that is not there yet
	if want := txtValue(at.ID); !slices.ContainsFunc(records, func(record string) bool { return strings.EqualFold(strings.Trim(record, `" `), want) }) {
		return account.BadField("domain", "has no TXT record "+TXTPrefix+domain+" with the value "+want+". A new record can take an hour to show")
	}
	return s.addDomain(ctx, call, at.Organization, domain)
}

// VouchForDomain takes an admin's word for it.
func (s *Service) VouchForDomain(ctx context.Context, call *kernel.Call, idOrSlug, text string) error {
	if _, err := s.k.Authorize(ctx, call, account.Administer); err != nil {
		return err
	}
	at, err := s.enterToChange(ctx, call, idOrSlug)
	domain, bad := cleanDomain(text)
	if err := cmp.Or(err, bad); err != nil {
		return err
	}
	return s.addDomain(ctx, call, at.Organization, domain)
}

func (s *Service) addDomain(ctx context.Context, call *kernel.Call, to account.Organization, domain string) error {
	if held, err := s.domainsOf(ctx, to.ID); err != nil || len(held) >= maxDomains {
		return cmp.Or[error](err, account.BadField("domain", "would be more than the 100 that an organisation can have"))
	}
	return kernel.ChangeRecord(ctx, s.k, call, s.domains, account.Digest(domain), func(stored *kv.Item[string], then *kernel.Consequences) (kv.Verdict, error) {
		if stored.Parent == string(to.ID) {
			return kv.Leave, nil
		} else if stored.Exists {
			return kv.Leave, ErrDomainTaken
		}
		stored.Parent, stored.Rank, stored.Value = string(to.ID), string(account.NewID(s.k.Now())), domain
		changed(then, to, "domainVerified", domain)
		return kv.Save, nil
	})
}

// RemoveDomain leaves the members. Those with no password get one by a reset.
func (s *Service) RemoveDomain(ctx context.Context, call *kernel.Call, idOrSlug, text string) error {
	at, err := s.enterToChange(ctx, call, idOrSlug)
	domain, bad := cleanDomain(text)
	if err := cmp.Or(err, bad); err != nil {
		return err
	}
	return kernel.ChangeRecord(ctx, s.k, call, s.domains, account.Digest(domain), func(stored *kv.Item[string], then *kernel.Consequences) (kv.Verdict, error) {
		if stored.Parent != string(at.ID) {
			return kv.Leave, account.BadField("domain", "is not one of the organisation's")
		}
		changed(then, at.Organization, "domainRemoved", domain)
		return kv.Discard, nil
	})
}
