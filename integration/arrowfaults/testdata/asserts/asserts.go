package asserts

import (
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/stretchr/testify/assert"
)

func asserted(t assert.TestingT, b array.Builder) {
	_, _, err := array.FromJSON(nil, nil, nil)
	assert.Error(t, err)
	assert.Panics(t, func() { b.NewArray() })

	_, err = array.Concatenate(nil, nil)
	assert.NoError(t, err)
}
