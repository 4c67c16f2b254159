package view

import "net/url"

// Captcha is a service's widget.
type Captcha struct {
	SiteKey, Action string
	// Class marks the element that Script fills. It is empty for reCAPTCHA v3, which our script asks for a token.
	Class, Script string
	// Field is where the widget puts its token.
	Field string
	// sources are what its service says that a content security policy must allow.
	sources string
}

// NewCaptcha takes a provider as the setting CAPTCHA names it.
func NewCaptcha(provider, siteKey string, scores bool) Captcha {
	switch provider {
	case "turnstile":
		const host = "https://challenges.cloudflare.com"
		return Captcha{SiteKey: siteKey, Class: "cf-turnstile", Script: host + "/turnstile/v0/api.js", Field: "cf-turnstile-response", sources: host}
	case "hcaptcha":
		return Captcha{
			SiteKey: siteKey, Class: "h-captcha", Script: "https://js.hcaptcha.com/1/api.js", Field: "h-captcha-response",
			sources: "https://hcaptcha.com https://*.hcaptcha.com",
		}
	}
	captcha := Captcha{
		SiteKey: siteKey, Class: "g-recaptcha", Script: "https://www.google.com/recaptcha/api.js", Field: "g-recaptcha-response",
		sources: "https://www.google.com/recaptcha/ https://www.gstatic.com/recaptcha/ https://recaptcha.google.com/recaptcha/",
	}
	if scores {
		captcha.Class, captcha.Script = "", captcha.Script+"?render="+url.QueryEscape(siteKey)
	}
	return captcha
}

// Policy is a page's content security policy. It has no form-action, since Chromium holds the redirects
// after a form to that, and those lead to the app and to providers. The app's logo and fonts may be anywhere.
func (p Page) Policy() string {
	const always = "default-src 'none'; img-src * data:; font-src * data:; base-uri 'none'; frame-ancestors 'none'; "
	if p.Captcha == nil {
		return always + "script-src 'self'; style-src 'self'; connect-src 'self'"
	}
	from := p.Captcha.sources
	return always + "script-src 'self' " + from + "; style-src 'self' 'unsafe-inline' " + from + "; connect-src 'self' " + from + "; frame-src " + from
}
