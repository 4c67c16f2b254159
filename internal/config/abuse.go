package config

import (
	"strconv"
	"strings"

	"github.com/portero/portero/internal/abuse"
)

// Abuse is the settings of the optional abuse checks.
type Abuse struct {
	BlockBreached bool
	// PwnedURL is empty for the public service.
	PwnedURL string
	// Captcha has no Provider unless one is demanded.
	Captcha              abuse.CaptchaOptions
	AllowWhenCaptchaDown bool
	// CaptchaScores says that the key is one of reCAPTCHA v3, which shows nothing to solve.
	CaptchaScores bool
	// CaptchaHosts may show the widget, besides those of the allowed origins.
	CaptchaHosts  []string
	NewDeviceMail bool
}

func (c *Config) readAbuse(r *reader) {
	c.Abuse = Abuse{
		BlockBreached: r.flag("PASSWORD_BLOCK_BREACHED", false), PwnedURL: r.baseURL("PWNED_PASSWORDS_URL"),
		NewDeviceMail: r.flag("NEW_DEVICE_MAIL", false),
	}
	if c.Abuse.PwnedURL != "" && r.text("PASSWORD_BLOCK_BREACHED") == "" {
		c.Warnings = append(c.Warnings, "PWNED_PASSWORDS_URL does nothing without PASSWORD_BLOCK_BREACHED=true.")
	}
	c.readBlockedWords(r)
	c.readCaptcha(r)
}

func (c *Config) readCaptcha(r *reader) {
	captcha := abuse.CaptchaOptions{
		Provider: r.choice("CAPTCHA", "none", abuse.Turnstile, abuse.HCaptcha, abuse.ReCAPTCHA, "none"),
		SiteKey:  r.text("CAPTCHA_SITE_KEY"), Secret: r.text("CAPTCHA_SECRET"), VerifyURL: r.url("CAPTCHA_VERIFY_URL"), MinScore: 0.5,
	}
	c.Abuse.AllowWhenCaptchaDown = r.choice("CAPTCHA_WHEN_DOWN", "refuse", "refuse", "allow") == "allow"
	if captcha.Provider == "none" {
		if captcha.Secret != "" && r.text("CAPTCHA") == "" {
			c.Warnings = append(c.Warnings, "CAPTCHA_SECRET does nothing until CAPTCHA is turnstile, hcaptcha or recaptcha.")
		}
		return
	}
	for _, name := range []string{"CAPTCHA_SITE_KEY", "CAPTCHA_SECRET"} {
		if r.text(name) == "" {
			r.refuse(name, "is required with CAPTCHA")
		}
	}
	if captcha.Secret != "" && captcha.Secret == captcha.SiteKey {
		r.refuse("CAPTCHA_SITE_KEY", "is the same as CAPTCHA_SECRET, and anybody can read it; use the public key")
	}
	if text := r.text("CAPTCHA_MIN_SCORE"); text != "" {
		var err error
		c.Abuse.CaptchaScores = true
		captcha.MinScore, err = strconv.ParseFloat(text, 64)
		if inRange := captcha.MinScore >= 0 && captcha.MinScore <= 1; err != nil || !inRange {
			r.refuse("CAPTCHA_MIN_SCORE", "is %q; it must be a number from 0 to 1, such as 0.5", text)
		} else if captcha.Provider != abuse.ReCAPTCHA {
			r.refuse("CAPTCHA_MIN_SCORE", "is only for CAPTCHA=recaptcha")
		}
	}
	if len(c.Dialects) > 0 {
		c.Warnings = append(c.Warnings, "CAPTCHA also guards the REST dialects, whose clients send no token: their sign-up, resending and recovery "+
			"are refused until they send the header X-Captcha-Token. If you use none, set REST_DIALECTS=none.")
	}
	for _, host := range r.list("CAPTCHA_HOSTS") {
		if strings.ContainsAny(host, "/:*") {
			r.refuse("CAPTCHA_HOSTS", "has %q, which is not a host such as www.example.com, or an Android app's package", host)
		}
		c.Abuse.CaptchaHosts = append(c.Abuse.CaptchaHosts, strings.ToLower(host))
	}
	c.Abuse.Captcha = captcha
}
