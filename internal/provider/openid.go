package provider

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/sync/singleflight"

	"github.com/portero/portero/internal/account"
)

// openID is an OpenID Connect provider.
type openID struct {
	service
	found       atomic.Pointer[discovered]
	discovering singleflight.Group
}

func (o *openID) ConsentURL(ctx context.Context, request account.ProviderRequest) (string, error) {
	if o.IDTokensOnly {
		return "", errNoRedirects
	}
	found, err := o.discover(ctx)
	if err != nil {
		return "", err
	}
	if o.quirks.noNonce {
		return o.consentURL(found.flow, request), nil
	}
	return o.consentURL(found.flow, request, oidc.Nonce(request.Nonce)), nil
}

func (o *openID) Redeem(ctx context.Context, request account.ProviderRequest, answer account.ProviderAnswer) (account.Identity, error) {
	if o.IDTokensOnly {
		return account.Identity{}, errNoRedirects
	}
	ctx, cancel := context.WithTimeout(ctx, redeemTimeout)
	defer cancel()
	found, err := o.discover(ctx)
	if err != nil {
		return account.Identity{}, err
	}
	if err := o.checkIss(found, answer.Issuer); err != nil {
		return account.Identity{}, err
	}
	tokens, err := o.exchange(ctx, found.flow, request, answer.Code)
	if err != nil {
		return account.Identity{}, err
	}
	idToken, _ := tokens.Extra("id_token").(string)
	identity, claims, err := o.verify(ctx, found, idToken, []string{o.ClientID})
	switch {
	case err != nil:
		return account.Identity{}, err
	case !o.quirks.noNonce && (identity.Nonce == "" || identity.Nonce != request.Nonce):
		return account.Identity{}, errors.New("the ID token has another nonce")
	case request.Fresh && o.quirks.freshParams != nil && !loggedInLately(claims, o.now()):
		return account.Identity{}, errors.New("the provider did not make the person log in again")
	}
	if err := o.addUserInfo(ctx, found, &identity, claims, tokens.AccessToken); err != nil {
		return account.Identity{}, err
	}
	return o.finishToken(identity, claims, answer)
}

func (o *openID) Verify(ctx context.Context, idToken string) (account.Identity, error) {
	if !o.Info().IDTokens {
		return account.Identity{}, errNoIDTokens
	}
	found, err := o.discover(ctx)
	if err != nil {
		return account.Identity{}, err
	}
	identity, claims, err := o.verify(ctx, found, idToken, append([]string{o.ClientID}, o.Audiences...))
	if err != nil {
		return account.Identity{}, err
	}
	return o.finishToken(identity, claims, account.ProviderAnswer{})
}

func (o *openID) finishToken(identity account.Identity, claims document, answer account.ProviderAnswer) (account.Identity, error) {
	if o.quirks.amend != nil {
		o.quirks.amend(&identity, claims, answer)
	}
	return o.finish(identity, claims)
}

// checkIss keeps another provider's code from being sent to this one (RFC 9207).
func (o *openID) checkIss(found *discovered, iss string) error {
	switch {
	case iss == "" && found.sendsIss && !o.quirks.optionalIss:
		return errors.New("the callback lacks iss, which this provider sends")
	case iss != "" && iss != found.issuer && !o.isIssuer(iss):
		return errors.New("the callback names another issuer")
	}
	return nil
}

// addUserInfo asks for what the ID token left out. Only a missing email or groups are worth failing the sign-in for.
func (o *openID) addUserInfo(ctx context.Context, found *discovered, identity *account.Identity, claims document, accessToken string) error {
	lacksEmail := identity.Email == "" || o.Mapping.EmailVerified != "true" && o.Mapping.EmailVerified != "" && claims.at(o.Mapping.EmailVerified) == nil
	lacksNames := identity.GivenName+identity.FamilyName+identity.Name == ""
	lacksGroups := found.hasGroupsScope && claims.at("groups") == nil
	if o.quirks.noUserInfo || found.userInfoURL == "" || !lacksEmail && !lacksNames && !lacksGroups {
		return nil
	}
	answer, err := o.get(ctx, "user info", found.userInfoURL, accessToken)
	if err != nil {
		if identity.Email != "" && !lacksGroups {
			identity.EmailVerified, err = identity.EmailVerified && !lacksEmail, nil // it might have said no
		}
		return err
	}
	info := o.read(answer)
	if answer.text("sub") != claims.text("sub") {
		return errors.New("user info is about another subject")
	}
	if lacksEmail && info.Email != "" { // the two go together: one source cannot verify the other's email
		identity.Email, identity.EmailVerified = info.Email, info.EmailVerified
	}
	if lacksGroups {
		identity.Groups = info.Groups
	}
	if lacksNames {
		identity.GivenName, identity.FamilyName, identity.Name = info.GivenName, info.FamilyName, info.Name
	}
	return nil
}
