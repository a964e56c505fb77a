//go:build arcvendor

package arc

// No build sets the tag above, but "go mod vendor" follows this import. So a
// module that vendors arc has what its twins need before it has any twin.
import _ "github.com/arc-for-go/arc/arcrt"
