!> Gathers the flat arguments of the layered grid's bindings, which describe them.
module layered_arguments
   use kinds, only: wp
   use layered_faces, only: method
   use layered_flow, only: ground
   implicit none(type, external)
   private
   public :: ground_of, method_of

contains

   type(ground) function ground_of(extent, flags, levels, full, weight, wall, elastic, drainable) &
      result(g)
      integer, intent(in) :: extent(3)
      integer, contiguous, target, intent(in) :: flags(:)
      real(wp), dimension(:), contiguous, target, intent(in) :: levels, full, weight, wall
      real(wp), dimension(:), contiguous, target, intent(in) :: elastic, drainable
      integer :: n

      n = size(flags)
      g%columns = extent(1)
      g%rows = extent(2)
      g%layers = extent(3)
      g%ways = size(full)/n
      g%flags => flags
      g%top => levels(:n)
      g%bottom => levels(size(levels) - n + 1:)
      g%full(1:n, 1:g%ways) => full
      g%weight(1:n, 1:size(weight)/n) => weight
      g%wall(1:n, 1:size(wall)/n) => wall
      g%elastic => elastic
      g%drainable => drainable
   end function ground_of

   pure type(method) function method_of(choices, shares)
      integer, intent(in) :: choices(5)
      real(wp), intent(in) :: shares(3)

      method_of = method(choices(1), choices(2), choices(3) /= 0, choices(4), &
                         choices(5) /= 0, shares(1), shares(2), shares(3))
   end function method_of
end module layered_arguments
