package account

import "context"

// Vouch reports whether the call's token may be shown to an old backend, which checks little more than its signature.
// An error means that there is no telling.
func (s *Service) Vouch(ctx context.Context, call *Call) (bool, error) {
	ability := Manage
	if call.Flow.BackendChecksState {
		ability = SeeSelf
	}
	user, err := s.Authorize(ctx, call, ability)
	if err == nil && isActiveAdmin(user) {
		_, err = s.Authorize(ctx, call, Administer) // there it is an admin's token
	}
	if known := AsError(err); known != nil && known.Code != CodeUnavailable {
		return false, nil
	}
	return err == nil, err
}
