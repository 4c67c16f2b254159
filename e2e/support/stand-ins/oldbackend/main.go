// Oldbackend is the hand-written login that docs/takeover.md describes, so that the page's commands have one to work on.
// It reads PORT, MONGODB_URI and JWT_SECRET, and serves on loopback.
package main

import (
	"encoding/json"
	"log"
	"net/http"
	"os"
	"path"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
	"golang.org/x/crypto/bcrypt"
)

type object = map[string]any

type user struct {
	ID        bson.ObjectID `bson:"_id"       json:"_id"`
	Name      string        `bson:"name"      json:"name"`
	Email     string        `bson:"email"     json:"email"`
	Password  string        `bson:"password"  json:"password,omitempty"`
	CreatedAt time.Time     `bson:"createdAt" json:"createdAt"`
	UpdatedAt time.Time     `bson:"updatedAt" json:"updatedAt"`
}

type backend struct {
	users  *mongo.Collection
	secret []byte
}

func main() {
	uri := os.Getenv("MONGODB_URI")
	client, err := mongo.Connect(options.Client().ApplyURI(uri))
	if err != nil {
		log.Fatal(err)
	}
	b := backend{client.Database(path.Base(uri)).Collection("users"), []byte(os.Getenv("JWT_SECRET"))}
	http.Handle("POST /api/register", route(b.register))
	http.Handle("POST /api/login", route(b.login))
	http.Handle("GET /api/me", route(b.me))
	server := http.Server{Addr: "127.0.0.1:" + os.Getenv("PORT"), ReadHeaderTimeout: time.Minute}
	log.Fatal(server.ListenAndServe())
}

// A route returns a status and a body. A body that is text is sent as a message.
type route func(r *http.Request, given user) (int, any)

func (serve route) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var given user
	_ = json.NewDecoder(r.Body).Decode(&given) // without a body, every field is missing
	status, body := serve(r, given)
	if message, isText := body.(string); isText {
		body = object{"message": message}
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}

func (b backend) token(u user) string {
	now := time.Now()
	claims := jwt.MapClaims{"id": u.ID.Hex(), "iat": now.Unix(), "exp": now.Add(30 * 24 * time.Hour).Unix()}
	signed, _ := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString(b.secret) // any bytes are a key
	return signed
}

func (b backend) register(r *http.Request, u user) (int, any) {
	if u.Name == "" || u.Email == "" || u.Password == "" {
		return http.StatusBadRequest, "Fill in every field"
	}
	if b.users.FindOne(r.Context(), bson.M{"email": u.Email}).Err() == nil {
		return http.StatusConflict, "That email is taken"
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(u.Password), bcrypt.DefaultCost)
	if err == nil {
		u.ID, u.Password, u.CreatedAt, u.UpdatedAt = bson.NewObjectID(), string(hash), time.Now(), time.Now()
		_, err = b.users.InsertOne(r.Context(), u)
	}
	if err != nil {
		return http.StatusInternalServerError, err.Error()
	}
	return http.StatusCreated, object{"token": b.token(u)}
}

func (b backend) login(r *http.Request, given user) (int, any) {
	var u user
	err := b.users.FindOne(r.Context(), bson.M{"email": given.Email}).Decode(&u)
	if err != nil || bcrypt.CompareHashAndPassword([]byte(u.Password), []byte(given.Password)) != nil {
		return http.StatusBadRequest, "Wrong email or password"
	}
	return http.StatusOK, object{"token": b.token(u), "user": object{"_id": u.ID, "name": u.Name}}
}

func (b backend) me(r *http.Request, _ user) (int, any) {
	claims, u := jwt.MapClaims{}, user{}
	token := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	_, err := jwt.ParseWithClaims(token, claims, func(*jwt.Token) (any, error) { return b.secret, nil })
	hex, _ := claims["id"].(string)
	id, _ := bson.ObjectIDFromHex(hex) // a bad id finds nobody
	if err != nil || b.users.FindOne(r.Context(), bson.M{"_id": id}).Decode(&u) != nil {
		return http.StatusUnauthorized, "Please log in"
	}
	u.Password = ""
	return http.StatusOK, u
}
