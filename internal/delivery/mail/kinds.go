package mail

import (
	"slices"
	"time"

	"github.com/portero/portero/internal/account"
)

// TestKind is the mail that "portero mail test" sends.
const TestKind account.MailKind = "test"

const (
	sampleCode     = "042917"
	sampleToken    = "5f1d7a0c9be34c62a8d0417e6b93f2c5d84a1e07b6c93f58207ad4e1c6b9830f"
	sampleCodeLink = "https://accounts.example.com/auth/link?token=" + sampleToken
	sampleLogin    = "https://app.example.com/login"
)

// samples has each kind of mail, with all the facts that it can carry.
var samples = []account.Mail{
	{Kind: account.MailVerification, Code: sampleCode, Link: sampleCodeLink, ValidFor: 10 * time.Minute},
	{Kind: account.MailVerificationAgain, Code: sampleCode, Link: sampleCodeLink, ValidFor: 10 * time.Minute},
	{Kind: account.MailVerificationLink, Link: "https://app.example.com/verify-email?token=" + sampleToken, ValidFor: day},
	{Kind: account.MailWelcome, Link: sampleLogin},
	{
		Kind: account.MailInvitation, Inviter: "Luis Vega",
		Link: "https://app.example.com/accept-invitation?token=" + sampleToken, ValidFor: 7 * day,
	},
	{
		Kind: account.MailMemberInvitation, Inviter: "Luis Vega", Organization: "Acme",
		Link: "https://app.example.com/accept-invitation?token=" + sampleToken, ValidFor: 7 * day,
	},
	{Kind: account.MailSSORecovery, Organization: "Acme", Link: "https://app.example.com/sso-recovery?token=" + sampleToken, ValidFor: 15 * time.Minute},
	{Kind: account.MailSSORecovered, Organization: "Acme", Admin: "luis@example.com"},
	{Kind: account.MailRecoveryCode, Code: sampleCode, ValidFor: 15 * time.Minute},
	{Kind: account.MailResetLink, Link: "https://app.example.com/reset-password?token=" + sampleToken, ValidFor: time.Hour},
	{Kind: account.MailPasswordChanged, Link: sampleLogin, Removed: "GitHub (ana@example.org)", Remaining: "Passkey (Laptop)"},
	{Kind: account.MailChoosePassword, Link: sampleLogin},
	{Kind: account.MailEmailInUse, Link: sampleLogin},
	{Kind: account.MailEmailBlocked},
	{Kind: account.MailAdminAppointed, Admin: "luis@example.com"},
	{Kind: account.MailKeyCreated, Admin: "luis@example.com", Key: "billing"},
	{Kind: account.MailClientSaved, Admin: "luis@example.com", Key: "Wiki"},
	{Kind: account.MailTokenCreated, Key: "backups", Link: sampleLogin},
	{Kind: account.MailAppConnected, Key: "Assistant", Link: sampleLogin},
	{
		Kind: account.MailNewDevice, Link: sampleLogin,
		Browser: "Firefox", System: "Windows", IP: "203.0.113.7", At: time.Date(2026, time.March, 14, 9, 26, 0, 0, time.UTC),
	},
	{Kind: account.MailLoginCode, Code: sampleCode, Link: sampleCodeLink, ValidFor: 10 * time.Minute},
	{Kind: account.MailReauthenticationCode, Code: sampleCode, ValidFor: 10 * time.Minute},
	{Kind: account.MailEmailChangeCode, Code: sampleCode, ValidFor: 10 * time.Minute},
	{Kind: account.MailEmailChanged},
	{Kind: account.MailFactorChanged, Link: sampleLogin},
	{Kind: account.MailIdentityLinked, Provider: "GitHub", Link: sampleLogin},
	{Kind: account.MailIdentityUnlinked, Provider: "GitHub", Link: sampleLogin},
	{Kind: account.MailApproved, Link: sampleLogin},
	{Kind: account.MailNotApproved, Reason: "The tax number is missing.", Link: sampleLogin},
	{Kind: account.MailSuspended, Reason: "An invoice is overdue.", At: time.Date(2026, time.March, 20, 17, 0, 0, 0, time.UTC)},
	{Kind: account.MailReactivated, Link: sampleLogin},
	{Kind: TestKind},
}

// Kinds names every kind of mail.
func Kinds() []string {
	names := make([]string, len(samples))
	for i, sample := range samples {
		names[i] = string(sample.Kind)
	}
	return names
}

func kindIndex(name string) int {
	return slices.IndexFunc(samples, func(sample account.Mail) bool { return string(sample.Kind) == name })
}

// variants returns a sample with and without each fact that a real mail may lack.
func variants(sample account.Mail) []account.Mail {
	all := []account.Mail{sample}
	for _, drop := range []func(*account.Mail){
		func(m *account.Mail) { m.Name = "" },
		func(m *account.Mail) { m.Reason, m.Inviter, m.Removed, m.Remaining = "", "", "", "" },
		func(m *account.Mail) { m.Browser, m.System, m.IP = "", "", "" },
		func(m *account.Mail) {
			if m.ValidFor == 0 || m.Code != "" {
				m.Link = ""
			}
			if m.Kind == account.MailSuspended {
				m.At = time.Time{}
			}
		},
	} {
		for _, mail := range all {
			drop(&mail)
			if !slices.Contains(all, mail) {
				all = append(all, mail)
			}
		}
	}
	return all
}
