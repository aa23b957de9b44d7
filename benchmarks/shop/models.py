"""A bookshop. Its tables are those of the `app` workload."""

from django.db import models


class Author(models.Model):
    name = models.CharField(max_length=100)
    country = models.CharField(max_length=2, db_index=True)
    bio = models.TextField()


class Tag(models.Model):
    name = models.CharField(max_length=50, unique=True)


class Customer(models.Model):
    email = models.CharField(max_length=100, unique=True)
    country = models.CharField(max_length=2)


class Book(models.Model):
    author = models.ForeignKey(Author, models.CASCADE)
    title = models.CharField(max_length=200)
    slug = models.SlugField(unique=True)
    price = models.DecimalField(max_digits=8, decimal_places=2)
    published = models.DateField(db_index=True)
    meta = models.JSONField()
    tags = models.ManyToManyField(Tag)


class Review(models.Model):
    book = models.ForeignKey(Book, models.CASCADE)
    customer = models.ForeignKey(Customer, models.CASCADE)
    rating = models.SmallIntegerField()
    created = models.DateTimeField()


class Order(models.Model):
    book = models.ForeignKey(Book, models.CASCADE)
    customer = models.ForeignKey(Customer, models.CASCADE)
    quantity = models.IntegerField()
    amount = models.DecimalField(max_digits=10, decimal_places=2)
    status = models.CharField(max_length=10)
    created = models.DateTimeField(db_index=True)
