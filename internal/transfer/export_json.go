package transfer

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/bulk"
	"github.com/portero/portero/internal/account/core"
)

// exportedAccount is one line of an export. Its names are those in columns.
type exportedAccount struct {
	ID                   account.ID            `json:"id"`
	Number               int64                 `json:"number,omitempty"`
	Email                string                `json:"email"`
	EmailVerified        bool                  `json:"emailVerified"`
	PasswordHash         string                `json:"passwordHash,omitempty"`
	GoogleID             string                `json:"googleId,omitempty"`
	Username             string                `json:"username,omitempty"`
	ExternalID           string                `json:"externalId,omitempty"`
	CreatedByAdmin       bool                  `json:"createdByAdmin,omitempty"`
	Attributes           json.RawMessage       `json:"attributes,omitempty"`
	FirstName            string                `json:"firstName"`
	LastName             string                `json:"lastName,omitempty"`
	Phone                phone                 `json:"phone,omitzero"`
	Age                  int                   `json:"age,omitempty"`
	ProfileComplete      bool                  `json:"profileComplete"`
	Language             string                `json:"language,omitempty"`
	Role                 string                `json:"role"`
	Status               account.Status        `json:"status"`
	SuspendedByAdmin     bool                  `json:"suspendedByAdmin"`
	SuspendedUntil       string                `json:"suspendedUntil,omitempty"`
	StatusReason         string                `json:"statusReason,omitempty"`
	CredentialVersion    int64                 `json:"credentialVersion,omitempty"`
	CredentialsChangedAt string                `json:"credentialsChangedAt,omitempty"`
	KeptSession          string                `json:"keptSession,omitempty"`
	LastLoginAt          string                `json:"lastLoginAt,omitempty"`
	CreatedAt            string                `json:"createdAt"`
	UpdatedAt            string                `json:"updatedAt"`
	Business             *exportedBusiness     `json:"business,omitempty"`
	Factors              *bulk.PortableFactors `json:"factors,omitempty"`
	Memberships          []account.Membership  `json:"porteroMemberships,omitempty"`
	HighestNumber        int64                 `json:"highestNumber,omitempty"`
}

type exportedBusiness struct {
	CompanyName  string               `json:"companyName"`
	Address      string               `json:"address"`
	ReviewStatus account.ReviewStatus `json:"reviewStatus"`
	ReviewReason string               `json:"reviewReason,omitempty"`
	ReviewedAt   string               `json:"reviewedAt,omitempty"`
	ReviewedBy   account.ID           `json:"reviewedBy,omitempty"`
	CreatedAt    string               `json:"createdAt"`
	UpdatedAt    string               `json:"updatedAt"`
}

type phone = account.BareOptional[string]

func stamp(at time.Time) string {
	if at.IsZero() {
		return ""
	}
	return account.FormatTime(at)
}

func exported(one bulk.Portable) exportedAccount {
	u := one.User
	line := exportedAccount{
		ID: u.ID, Number: u.Number, Email: u.Email, EmailVerified: u.EmailVerified, PasswordHash: u.PasswordHash, GoogleID: u.GoogleID,
		Username: u.Username, ExternalID: u.ExternalID, CreatedByAdmin: u.CreatedByAdmin, Attributes: json.RawMessage(u.Attributes.Object().Values()),
		FirstName: u.FirstName, LastName: u.LastName, Phone: phone(u.Phone), Age: u.Age,
		ProfileComplete: u.ProfileComplete, Language: u.Language, Role: u.Role, Status: u.Status,
		SuspendedByAdmin: u.SuspendedByAdmin, SuspendedUntil: stamp(u.SuspendedUntil), StatusReason: u.StatusReason,
		CredentialVersion: u.CredentialVersion, CredentialsChangedAt: stamp(u.CredentialsChangedAt), KeptSession: u.KeptSession,
		LastLoginAt: stamp(u.LastLoginAt), CreatedAt: stamp(u.CreatedAt), UpdatedAt: stamp(u.UpdatedAt),
		Factors: one.Factors, Memberships: one.Memberships, HighestNumber: one.HighestNumber,
	}
	if b := one.Business; b != nil {
		line.Business = &exportedBusiness{
			CompanyName: b.CompanyName, Address: b.Address, ReviewStatus: b.ReviewStatus, ReviewReason: b.ReviewReason,
			ReviewedAt: stamp(b.ReviewedAt), ReviewedBy: b.ReviewedBy, CreatedAt: stamp(b.CreatedAt), UpdatedAt: stamp(b.UpdatedAt),
		}
	}
	return line
}

// ExportJSON writes one line for each account, hashes included, and returns how many.
func ExportJSON(ctx context.Context, service *core.Services, out io.Writer) (count int, err error) {
	buffer := bufio.NewWriterSize(out, 64<<10)
	lines := json.NewEncoder(buffer)
	lines.SetEscapeHTML(false)
	err = service.Bulk.Export(ctx, func(one bulk.Portable) error {
		count++
		return lines.Encode(exported(one))
	})
	if err != nil {
		return count, err
	}
	return count, buffer.Flush()
}
