package mac

type sealer struct{}

func (s *sealer) vouches([]byte) bool { return false }
