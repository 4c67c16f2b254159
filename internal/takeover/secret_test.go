package takeover_test

import (
	"strings"
	"testing"

	"github.com/portero/portero/internal/takeover"
)

func TestSecretsAreToldByTheirNames(t *testing.T) {
	for names, want := range map[string]bool{
		"password passwordHash hashed_password encry_password salt resetPasswordToken resettoken confirmEmailToken refreshTokens " +
			"twoFactorCode twoFactorSecret verificationCode verifyOtp OTPCode pin apiKey API_KEY privateKey recoveryCodes resetLink code": true,
		"name postalCode zip_code countryCode passport footprint hashtags keywords photo passwordChangedAt resetPasswordExpires " +
			"verifyOtpExpireAt email lastLogin author googleId": false,
	} {
		for name := range strings.FieldsSeq(names) {
			if takeover.IsSecretName(name, false) != want {
				t.Errorf("%s is a secret: %t", name, !want)
			}
		}
	}
	for name, want := range map[string]bool{"otp": true, "verificationCode": true, "resetToken": true, "tokens": false, "sessions": false} {
		if takeover.IsSecretName(name, true) != want {
			t.Errorf("the number %s is a secret: %t", name, !want)
		}
	}
}
